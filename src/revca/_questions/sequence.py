"""For which n is the rule reversible?"""

import time
from collections.abc import Callable, Iterator
from functools import partial

from revca._methods import enumeration
from revca._methods.pairgraph import proofs as pairgraph
from revca._methods.strands import strands_of
from revca._methods.tabulated import Tabulated
from revca._model.boundary import Boundary
from revca._model.digits import abbreviate, whole_number
from revca._model.errors import InputError, LimitError, TimeLimitError
from revca._model.limits import Trial, power_exceeds, require_memory
from revca._model.progress import report, timed
from revca._model.sequence import (
    DEFAULT_TERMS,
    ReversibilitySequence,
    from_classes,
    from_finite,
    intersection,
    proved_by,
)
from revca._model.structure import Cellular, Equations
from revca._model.word import Word
from revca._notation.rule import (
    Rule,
    RuleLike,
    affine_map,
    as_rule,
    is_second_order,
    only_map,
    statement_rules,
    structure_of,
)
from revca._questions import choice
from revca._questions.arguments import boundary_of
from revca._questions.choice import InconclusiveError

# All the rows too short to hold a diamond have about this many between them, at most.
_MOST_GATES_FOR_SHORT_ROWS = 200_000
# What a refusal may spend on the first terms.
_OPENING_SECONDS = 0.4
_OPENING_CAPS = {"max_nodes": 1 << 12, "max_conflicts": 5000, "max_table": 1 << 6}


@timed
def sequence(
    rule: RuleLike, boundary: str | None = None, *, method: str = "auto"
) -> ReversibilitySequence:
    """The proved reversibility of the n-cell automaton, for every n at once.

    Args:
        rule: A `Rule`, its text or a Wolfram number.
        boundary: "periodic", "null", "fixed:A,B", "reflective" or "mirror". None means periodic,
            or null for a 90/150 vector. A word formula takes none.
        method: "auto", "symbolic", "pair-graph", "linear" or "two-graphs". The result's `method`
            names the one that answered.

    Raises:
        InputError: If an argument is bad, or the rule is no automaton: equations, or a word formula
            that has a constant or mixes shifts with rotations. `terms` or `check` takes those.
        LimitError: If no method proves it within the `limits`. The message has the first terms.

    >>> sequence("x0 + (x1+1)*x2").summary
    'reversible unless 2 divides n'
    >>> str(sequence(150, boundary="null"))
    '(101)*'
    """
    rule = as_rule(rule)
    edge = boundary_of(rule, boundary)
    if method == "enumerate":
        raise InputError(
            "enumeration cannot prove a whole sequence; "
            "revca.terms(rule, count, method='enumerate') gives its first terms"
        )
    if not is_automaton(rule):
        require_every_n(rule)
        raise InputError(
            "the word formula is no cellular automaton, so each n has to be decided alone; "
            "revca.terms(rule, count) gives its first terms"
        )
    try:
        return _proved(rule, edge, method)
    except TimeLimitError:
        raise
    except LimitError as error:
        refusal = str(error)
    known = _opening(rule, edge)
    opening = f" What is known: the first {len(known)} terms are {known}." if known else ""
    raise LimitError(f"{refusal}{opening} `revca check -n N` takes one N at a time.")


@timed
def terms(rule: RuleLike, count: int, boundary: str | None = None, *, method: str = "auto") -> str:
    """The terms for n = 1 to `count`: 1 where reversible, and 0 where not.

    The other arguments and the errors are those of `sequence`, but `method` may be "enumerate".
    Where the whole sequence is out of reach, each n is decided alone.

    >>> terms(45, 6, method="enumerate"), terms("x ^ rotl(x,1) ^ (x >> 2)", 8)
    ('101010', '00101100')
    """
    rule, count = as_rule(rule), whole_number(count, "the number of terms", 0)
    edge = boundary_of(rule, boundary)
    require_every_n(rule)
    if method == "enumerate":
        cells = 1 + is_second_order(rule)
        enumeration.require_enumerable(rule.states, cells * count)
        images = (enumeration.images(rule, edge, cells * n) for n in range(1, count + 1))
        return "".join("01"[bijective] for bijective in map(enumeration.is_bijection, images))
    if is_automaton(rule) and method != "auto":
        return _proved(rule, edge, method).terms(count)
    few = not power_exceeds(rule.states, count, choice.FEW_ROWS)
    if is_automaton(rule) and not (few and power_exceeds(rule.states, rule.size, 256)):
        with Trial():
            return _proved(rule, edge, method).terms(count)
    return "".join(term for term, _ in one_at_a_time(rule, edge, method, count))


def is_automaton(rule: Rule) -> bool:
    """Whether it is a cellular automaton at every n, or a run of them."""
    return isinstance(structure_of(rule), Cellular) or bool(statement_rules(rule))


def needs_n(rule: Rule) -> bool:
    structure = structure_of(rule)
    return isinstance(structure, Equations) or (
        isinstance(structure, Word) and bool(structure.masks)
    )


def require_every_n(rule: Rule) -> None:
    if needs_n(rule):
        raise InputError(
            "a constant, a mask or a system of equations is made for one size, so there is no "
            "sequence. Give that size with -n, or in Python call revca.check"
        )


def one_at_a_time(
    rule: Rule, boundary: Boundary, method: str, count: int
) -> Iterator[tuple[str, str]]:
    """Each of the first terms in turn, with the method that decided it."""
    require_memory(100 * count, f"writing {abbreviate(count)} terms")
    for n in range(1, count + 1):
        report("Deciding each n", n - 1, count)
        yield _term(rule, boundary, n, method)


def _term(rule: Rule, boundary: Boundary, n: int, method: str) -> tuple[str, str]:
    # Imported on demand, as most sequences need none of it and start-up is much of their time.
    from revca._methods.circuit.circuit import Circuit
    from revca._questions.disproof import decide

    name, disproof = decide(Circuit(rule, boundary, n), method)
    return "0" if disproof else "1", name


def _opening(rule: Rule, boundary: Boundary) -> str:
    """As many of the first terms as come quickly, which for an affine rule is all of them."""
    known, deadline = "", time.process_time() + _OPENING_SECONDS
    with Trial(**_OPENING_CAPS, max_configurations=1 << 16):
        for term, _ in one_at_a_time(rule, boundary, "auto", DEFAULT_TERMS):
            known += term
            if time.process_time() > deadline and not affine_map(rule):
                break
    return known


def _proved(rule: Rule, boundary: Boundary, method: str) -> ReversibilitySequence:
    if parts := statement_rules(rule):
        found = [_proved(part, edge, method) for part, edge in parts]
        hardest = min(found, key=lambda each: each.method == "linear")
        return proved_by(intersection(found), hardest.method)
    if method == "auto":
        plan = choice.for_sequence(rule, boundary)
    else:
        plan = iter(choice.as_asked(rule, boundary, method, choice.SEQUENCE_METHODS))

    def run(name: str) -> ReversibilitySequence:
        if name != "strands":
            return _METHODS[name](rule, boundary)
        strands = strands_of(rule, boundary)
        assert strands
        each = _proved(strands.rule, boundary, method)
        return proved_by(strands.sequence(each), each.method)

    attempt, answer = choice.first_answer(plan, run)
    return answer if answer.method else proved_by(answer, choice.public_name(attempt))


def _by_algebra(rule: Rule, boundary: Boundary) -> ReversibilitySequence:
    from revca._methods.linear import rules as linear

    return linear.sequence(rule, boundary)


def _not_linear(_rule: Rule, _boundary: Boundary) -> ReversibilitySequence:
    raise InputError(
        "the linear method needs one linear or affine rule for all cells; leave out --method"
    )


def _by_pair_graph(rule: Rule, boundary: Boundary) -> ReversibilitySequence:
    def fails(n: int) -> bool | None:
        if not choice.is_dense(rule):
            with Trial(**choice.BRIEF):
                return _term(rule, boundary, n, "sat")[0] == "0"
        return None

    return pairgraph.sequence(Tabulated.of(rule, boundary), fails)


def _by_two_graphs(rule: Rule, boundary: Boundary) -> ReversibilitySequence:
    from revca._questions.explain import explain

    return explain(rule, str(boundary)).sequence


def _symbolically(rule: Rule, boundary: Boundary, *, paired: bool) -> ReversibilitySequence:
    from revca._methods.symbolic.pair_graph import PairGraph

    return PairGraph(rule, boundary, paired=paired).sequence()


def _by_one_cell(rule: Rule, boundary: Boundary) -> ReversibilitySequence:
    """A collision of one cell repeats to fill any ring."""
    if enumeration.is_bijection(enumeration.images(rule, boundary, 1)):
        raise InconclusiveError
    return from_finite("")


def _by_solver(rule: Rule, boundary: Boundary) -> ReversibilitySequence:
    """A triangular rule is undone cell by cell, and a diamond leaves only short rows to decide."""
    from revca._methods.circuit import diamonds

    local = only_map(rule)
    assert local
    one_sided = boundary.kind == "fixed" and 0 in (rule.left, rule.right)
    if one_sided and diamonds.is_permutive(local, rule.left):
        return from_classes("", [])
    if diamonds.gates_per_cell(local) * rule.size**2 > _MOST_GATES_FOR_SHORT_ROWS:
        raise InconclusiveError
    permutive = any(diamonds.is_permutive(local, place) for place in (0, rule.size - 1))
    if permutive or (irreversible_from := diamonds.diamond_length(local)) is None:
        raise InconclusiveError
    return from_finite(
        "".join(term for term, _ in one_at_a_time(rule, boundary, "sat", irreversible_from - 1))
    )


_METHODS: dict[str, Callable[[Rule, Boundary], ReversibilitySequence]] = {
    "construction": lambda *_: from_classes("", []),
    "linear": _by_algebra,
    "matrix": _not_linear,
    "two-graphs": _by_two_graphs,
    "pair-graph": _by_pair_graph,
    "symbolic": partial(_symbolically, paired=False),
    "paired": partial(_symbolically, paired=True),
    "short rows": _by_one_cell,
    "sat": _by_solver,
}
