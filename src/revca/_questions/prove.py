"""A script that proves the sequence without revca."""

from os import PathLike
from pathlib import Path

from revca._core.lowering import lower
from revca._core.model.automaton import Automaton
from revca._core.model.composition import joined
from revca._core.model.sequence import ReversibilitySequence
from revca._proofs.arguments import argument, no_proof
from revca._proofs.script import script
from revca._questions.arguments import stage_of
from revca._questions.explain import families_for
from revca._questions.sequence import sequence
from revca._rule.rule import Rule, RuleLike, as_rule, reading_of
from revca._runtime.atomic import replacing
from revca._runtime.progress import timed


@timed
def prove(
    rule: RuleLike, boundary: str | None = None, *, output: str | PathLike[str] | None = None
) -> str:
    """The text of a Python script that proves the rule's whole sequence without revca.

    The script needs only the standard library, and for a wide rule python-sat. It exits with 0
    only if its CLAIM is true of the rule that it holds. `output` is a file to write it to.

    Raises:
        InputError: If an argument is bad.
        LimitError: Past the `limits`, or where revca knows no such proof, as for a hybrid.

    >>> 'CLAIM = "(10)*"' in prove(45)
    True
    """
    return proof(as_rule(rule), boundary, output)[1]


def proof(
    rule: Rule, boundary: str | None, output: str | PathLike[str] | None
) -> tuple[ReversibilitySequence, str]:
    """The sequence, and its script."""
    typed = joined(stage_of(rule, boundary))
    if typed.needs_n:
        # This refuses it, and says why.
        sequence(rule, boundary)
    automaton = typed if isinstance(typed, Automaton) and typed.is_uniform else lower(typed)
    if not isinstance(automaton, Automaton) or not automaton.is_uniform:
        notation = reading_of(rule).notation
        raise no_proof(f"a script takes one rule for all cells of one row, and not this {notation}")
    found = sequence(rule, boundary)
    field = reading_of(rule).field
    title = f"{rule.text} over {field}" if field else rule.text
    text = script(title, found, argument(automaton, found, lambda: families_for(typed, found)))
    if output is not None:
        with replacing(Path(output)) as file:
            file.write(text.encode())
    return found, text
