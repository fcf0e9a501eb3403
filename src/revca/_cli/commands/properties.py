"""revca properties"""

from dataclasses import fields

from revca._cli import options
from revca._cli.terminal import say, say_json
from revca._cli.text import aligned, describe_rule, strong, wrapped
from revca._questions.properties import Properties, properties
from revca._rule.rule import Rule

_WORDS = {True: "yes", False: "no", None: "undecided"}
_COLUMNS = [field.name for field in fields(Properties)]


@options.with_limits(
    "max_nodes", "max_conflicts", "max_differences", "max_orphan_steps", columns=_COLUMNS
)
def command(rule: Rule, as_json: options.Json = False) -> None:
    """Test a rule on the infinite line: surjective, injective, linear, permutive, and more.

    Example: revca properties 110
    """
    found = properties(rule)
    if as_json:
        say_json({"rule": rule.as_dict(), **found.as_dict()})
        return
    rows = [
        [name.replace("_", " "), _WORDS[value]]
        for name, value in found.as_dict().items()
        if name not in ("orphan", "note", "span")
    ]
    span = " to ".join(map(str, found.span or ())) or "none"
    rows.append(["span", _WORDS[None] if found.span is None else span])
    missing = "none" if found.surjective else "not found"
    rows.append(["shortest orphan", found.orphan or missing])
    note = wrapped(f"Note: {found.note}") if found.note else []
    say(*describe_rule(rule), "", strong("On the infinite line"), *aligned(rows), *note)
