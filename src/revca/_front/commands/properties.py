"""revca properties"""

from revca._front import options
from revca._front.terminal import say, say_json
from revca._front.text import aligned, describe_rule, strong, wrapped
from revca._notation.rule import Rule
from revca._questions.properties import properties


@options.with_limits("max_nodes", "max_conflicts", "max_orphan_steps")
def command(rule: Rule, as_json: options.Json = False) -> None:
    """Test a rule on the infinite line: surjective, injective, linear, permutive.

    Example: revca properties 110
    """
    found = properties(rule)
    if as_json:
        say_json({"rule": rule.as_dict(), **found.as_dict()})
        return
    rows = [
        [name.replace("_", " "), "yes" if value else "no"]
        for name, value in found.as_dict().items()
        if isinstance(value, bool)
    ]
    missing = "none" if found.surjective else "not found"
    rows.append(["shortest orphan", found.orphan or missing])
    note = wrapped(f"Note: {found.note}") if found.note else []
    say(*describe_rule(rule), "", strong("On the infinite line"), *aligned(rows), *note)
