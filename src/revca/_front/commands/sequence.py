"""revca sequence"""

from typing import Annotated, Any

import typer

from revca._front import options
from revca._front.terminal import say, say_json
from revca._front.text import describe_rule, describe_sequence, heading, strong, term_strip, wrapped
from revca._model.digits import whole_number
from revca._model.errors import LimitError
from revca._model.limits import power_exceeds
from revca._model.sequence import DEFAULT_TERMS, ReversibilitySequence
from revca._notation.rule import Rule
from revca._questions.arguments import boundary_name
from revca._questions.explain import explain
from revca._questions.sequence import sequence
from revca._questions.sequence import terms as first_terms

_ALL = ("periodic", "null", "reflective")
_QUICK_ENUMERATION = 1 << 16
_UNPROVED = ("sequence", "preperiod", "period", "kind", "prefix", "moduli", "classes")


@options.with_limits(*options.ENGINE_LIMITS, "max_vertices", "max_circuits")
def command(
    rule_text: options.RuleText,
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    boundary: Annotated[
        str | None,
        typer.Option(
            "--boundary",
            "-b",
            help="periodic, null, fixed:A,B, reflective, mirror, "
            "or all (periodic, null and reflective).",
        ),
    ] = None,
    terms: Annotated[
        int | None, typer.Option(metavar="K", help="How many terms to show (default 40).")
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            help="auto, pair-graph, linear, two-graphs, or enumerate (which gives terms only)."
        ),
    ] = "auto",
    as_json: options.Json = False,
) -> None:
    """Find every n for which a rule is reversible.

    Example: revca sequence 'x0 + (x1+1)*x2' -b all
    """
    rule = options.read_rule(rule_text, states, size, left)
    if terms is not None:
        whole_number(terms, "--terms", 0)
    every = (boundary or "").strip().lower() == "all"
    names = _ALL if every else [boundary_name(rule, boundary)]
    answers, lines, refusals = [], describe_rule(rule), []
    for name in names:
        try:
            keys, text = _answer(rule, name, method, terms, as_text=not as_json)
        except LimitError as error:
            if not every:
                raise
            refusals.append(f"{name} boundary: {error}")
            keys, text = {"error": str(error)}, [f"{heading(name)}: not answered"]
        answers.append({"rule": rule.as_dict(), "boundary": name, **keys})
        lines += ["", *text]
    if as_json:
        say_json(answers if every else answers[0])
    else:
        say(*lines)
    if refusals:
        raise LimitError("\n".join(refusals))


def _answer(
    rule: Rule, boundary: str | None, method: str, count: int | None, *, as_text: bool
) -> tuple[dict[str, Any], list[str]]:
    if method == "enumerate":
        return _enumerated(rule, boundary, count)
    found, note = _proved(rule, boundary, method)
    count = DEFAULT_TERMS if count is None else count
    if as_text:
        return {}, describe_sequence(found, boundary, count) + wrapped(note or "")
    return found.as_dict(count) | ({"note": note} if note else {}), []


def _proved(
    rule: Rule, boundary: str | None, method: str
) -> tuple[ReversibilitySequence, str | None]:
    """The sequence, and a note if the paper's method had to go without its circuits."""
    if method != "two-graphs":
        return sequence(rule, boundary, method=method), None
    explanation = explain(rule, boundary)
    return explanation.sequence, explanation.note


def _enumerated(
    rule: Rule, boundary: str | None, count: int | None
) -> tuple[dict[str, Any], list[str]]:
    """Terms alone: no run of them proves a period."""
    if count is None:
        count = 1
        while not power_exceeds(rule.states, count + 1, _QUICK_ENUMERATION):
            count += 1
    terms = first_terms(rule, count, boundary, method="enumerate")
    summary = f"the first {count} terms by enumeration, which proves nothing about larger n"
    keys = {**dict.fromkeys(_UNPROVED), "summary": summary, "terms": terms}
    return keys, [strong(f"{heading(boundary)}: {summary}"), *term_strip(terms)]
