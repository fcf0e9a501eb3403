"""Which method answers which question. Each plan lists the attempts to make, cheapest first.

An attempt with caps runs under those lower limits, and says nothing if it reaches a limit.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from revca._methods.kernel import is_compiling
from revca._methods.strands import strands_of
from revca._model.boundary import Boundary
from revca._model.errors import InputError, LimitError, TimeLimitError, quoted
from revca._model.limits import Trial, limit, power_exceeds
from revca._model.local_maps import MovedMap, TableMap
from revca._model.word import Word
from revca._notation.rule import (
    Rule,
    affine_map,
    cellular,
    is_second_order,
    only_map,
    reading_of,
    structure_of,
)

if TYPE_CHECKING:
    from revca._methods.circuit.circuit import Circuit

_T = TypeVar("_T")

SEQUENCE_METHODS = ("symbolic", "pair-graph", "linear", "two-graphs", "enumerate")
ONE_N_METHODS = ("symbolic", "sat", "pair-graph", "linear", "enumerate")
# What users call the attempts that are parts of a method.
_PUBLIC = {"matrix": "linear", "paired": "symbolic", "short rows": "enumerate"}

BRIEF = {"max_nodes": 1 << 17, "max_conflicts": 20_000, "max_solutions": 200}
QUIET: Mapping[str, int] = {}
# The largest table that goes straight to the pair graph: before and after Numba has been loaded.
SMALL_TABLE = (64, 1024)
FEW_ROWS = 1 << 12
FEW_STEPS = 1000
_LARGEST_DENSE_MATRIX = 2048
_LARGEST_BRIEF_CIRCUIT = 200_000


class Attempt(NamedTuple):
    method: str
    caps: Mapping[str, int] | None = None


class InconclusiveError(Exception):
    """A shortcut does not apply to this rule."""


def for_sequence(rule: Rule, boundary: Boundary) -> Iterator[Attempt]:
    if is_second_order(rule):
        yield Attempt("construction")
    elif affine_map(rule):
        yield Attempt("linear")
    elif not only_map(rule) or _suits_a_table(rule):
        yield Attempt("pair-graph")
    elif strands_of(rule, boundary):
        yield Attempt("strands")
    else:
        if boundary.is_ring:
            yield Attempt("short rows", BRIEF)
        yield Attempt("symbolic", _brief_beside_a_table(rule))
        if power_exceeds(rule.states, rule.size, 1 << 13):
            yield Attempt("sat", BRIEF)
            yield from _symbolic()
        if _matrix_fits(rule, boundary) or is_dense(rule):
            yield Attempt("pair-graph")
        elif not power_exceeds(rule.states, rule.size, 1 << 13):
            yield from _symbolic()


def for_one_n(circuit: "Circuit") -> Iterator[Attempt]:
    rule, boundary, n = circuit.rule, circuit.boundary, circuit.n
    if is_second_order(rule):
        yield Attempt("construction")
        return
    if affine_map(rule):
        yield from map(Attempt, ("linear", "matrix"))
        return
    if isinstance(structure_of(rule), Word) and n > _LARGEST_DENSE_MATRIX:
        yield Attempt("statements", QUIET)
    if _suits_a_matrix(circuit):
        yield Attempt("matrix", QUIET)
    if _suits_a_table(rule) and not _has_a_wide_seam(rule, boundary):
        yield Attempt("enumerate" if _is_shorter_than_a_large_table(rule, n) else "pair-graph")
        if power_exceeds(rule.states, rule.size, FEW_ROWS):
            return
    elif strands_of(rule, boundary):
        yield Attempt("strands")
        return
    if not power_exceeds(rule.states, n, FEW_ROWS):
        yield Attempt("enumerate")
    if circuit.rotates:
        yield Attempt("short rows", BRIEF)
    if only_map(rule):
        yield Attempt("symbolic", _brief_beside_a_table(rule))
    if n * (rule.size if cellular(rule) else 1) <= _LARGEST_BRIEF_CIRCUIT:
        yield Attempt("sat", BRIEF)
    if not power_exceeds(rule.states, n, limit("max_configurations")):
        yield Attempt("enumerate")
    if only_map(rule):
        yield from _symbolic()
    last = ["sat", "pair-graph"] if n <= _LARGEST_BRIEF_CIRCUIT else ["pair-graph", "sat"]
    fits = cellular(rule) and (_matrix_fits(rule, boundary) or is_dense(rule))
    yield from (Attempt(method) for method in last if method == "sat" or fits)


def for_preimages(circuit: "Circuit") -> Iterator[Attempt]:
    """Here the pair graph's part is played by the table's de Bruijn graph."""
    rule, n = circuit.rule, circuit.n
    if is_second_order(rule):
        yield Attempt("construction")
        return
    has_large_table = power_exceeds(rule.states, rule.size, SMALL_TABLE[0])
    if has_large_table and affine_map(rule):
        yield Attempt("linear")
        return
    if _suits_a_matrix(circuit) and (has_large_table or not cellular(rule)):
        yield Attempt("matrix", QUIET)
    if _suits_a_table(rule):
        yield Attempt("enumerate" if _is_shorter_than_a_large_table(rule, n) else "table")
        if power_exceeds(rule.states, rule.size, FEW_ROWS):
            return
    elif strands_of(rule, circuit.boundary):
        yield Attempt("strands")
        return
    if not power_exceeds(rule.states, n, FEW_ROWS):
        yield Attempt("enumerate")
    if only_map(rule):
        yield Attempt("symbolic", {"max_nodes": BRIEF["max_nodes"] // 2})
    if n * (rule.size if cellular(rule) else 1) <= _LARGEST_BRIEF_CIRCUIT:
        yield Attempt("sat", BRIEF)
    if not power_exceeds(rule.states, n, limit("max_configurations")):
        yield Attempt("enumerate")
    if cellular(rule) and not power_exceeds(rule.states, rule.size, limit("max_table")):
        yield Attempt("table")
    if only_map(rule):
        yield Attempt("symbolic")
    yield Attempt("sat")


def for_garden_of_eden(circuit: "Circuit") -> Iterator[Attempt]:
    """Each needs a way of counting."""
    rule = circuit.rule
    if not power_exceeds(rule.states, circuit.n, FEW_ROWS << 8):
        yield Attempt("enumerate")
    if only_map(rule):
        yield Attempt("symbolic")
    if cellular(rule) and not power_exceeds(rule.states, rule.size, (1 << 28) // circuit.n):
        yield Attempt("table", QUIET)
    yield Attempt("enumerate")


def for_properties(rule: Rule) -> Iterator[Attempt]:
    if affine_map(rule):
        yield Attempt("linear")
        return
    if not _suits_a_table(rule) and power_exceeds(rule.states, rule.size, 1 << 10):
        yield Attempt("symbolic")
    yield Attempt("pair-graph")


def for_cycles(circuit: "Circuit") -> Iterator[Attempt]:
    yield from map(Attempt, ["linear"] * circuit.may_be_affine + ["enumerate"])


def for_one_row(circuit: "Circuit") -> Iterator[Attempt]:
    yield from map(Attempt, ["linear"] * circuit.may_be_affine + ["steps"])


def for_leaps(circuit: "Circuit", steps: int, rows: int) -> Iterator[Attempt]:
    """Empty where the steps are best taken one at a time, all rows together."""
    if steps <= FEW_STEPS:
        return
    # Both in nanoseconds.
    singly, squaring = steps * 20 * (1000 + rows * circuit.width), circuit.width**3 // 2
    if circuit.rotates and circuit.may_be_affine:
        if steps > 64 * steps.bit_length():
            yield Attempt("polynomial")
    elif circuit.may_be_affine and squaring * steps.bit_length() < singly:
        yield Attempt("matrix")
    if steps > FEW_STEPS * rows:
        yield Attempt("steps")


def for_surjectivity() -> Iterator[Attempt]:
    """Of a rule that has structure."""
    yield from (Attempt("symbolic", BRIEF), Attempt("sat", BRIEF), *_symbolic())


def as_asked(rule: Rule, boundary: Boundary, method: str, offered: Iterable[str]) -> list[Attempt]:
    """The plan for a method that the user named."""
    if method not in offered:
        raise InputError(f"{quoted(method)} is not a method here; use auto, {', '.join(offered)}")
    if method == "linear":
        return [Attempt("linear" if affine_map(rule) else "matrix")]
    if method in ("symbolic", "pair-graph") and not (
        only_map if method == "symbolic" else cellular
    )(rule):
        notation = reading_of(rule).notation
        raise InputError(f"the {method} method cannot take a {notation}; leave out --method")
    if method == "symbolic":
        return [Attempt("strands")] if strands_of(rule, boundary) else list(_symbolic())
    return [Attempt(method)]


def first_answer(plan: Iterable[Attempt], run: Callable[[str], _T]) -> tuple[Attempt, _T]:
    """The first attempt that answers, and its answer; else an error with the limits reached."""
    refusals: dict[str, None] = {}
    for attempt in plan:
        try:
            if attempt.caps is None:
                return attempt, run(attempt.method)
            with Trial(**attempt.caps):
                return attempt, run(attempt.method)
        except TimeLimitError:
            raise
        except LimitError as refusal:
            refusals[str(refusal)] = None
        except InconclusiveError:
            continue
    if not refusals:
        raise InconclusiveError
    first, *others = refusals
    raise LimitError(f"{first} By another method, {others[-1]}" if others else first)


def public_name(attempt: Attempt) -> str:
    return _PUBLIC.get(attempt.method, attempt.method)


def _symbolic() -> Iterator[Attempt]:
    yield from map(Attempt, ("symbolic", "paired"))


def _suits_a_table(rule: Rule) -> bool:
    """Whether its table is small, or is all that there is to go on."""
    small = not power_exceeds(rule.states, rule.size, SMALL_TABLE[is_compiling()])
    return cellular(rule) is not None and (small or _is_shapeless(rule))


def _suits_a_matrix(circuit: "Circuit") -> bool:
    """If it is affine. A long hybrid of narrow rules is quicker by their tables."""
    rule = circuit.rule
    wide = power_exceeds(rule.states, rule.size, FEW_ROWS) or _has_a_wide_seam(
        rule, circuit.boundary
    )
    return not only_map(rule) and (circuit.n <= _LARGEST_DENSE_MATRIX or wide or not cellular(rule))


def _is_shapeless(rule: Rule) -> bool:
    """Whether it has a table whose first blocks are mostly different, as a random table's are."""
    structure = cellular(rule)
    for local in structure.maps[:8] if structure else ():
        if isinstance(local, TableMap):
            blocks = local.table.reshape(-1, local.states ** -(-local.size // 2))[:64]
            if 2 * len({block.tobytes() for block in blocks}) > len(blocks):
                return True
    return False


def is_dense(rule: Rule) -> bool:
    """Whether it is a table or nearly so, and will hold a solver up."""
    local = only_map(rule)
    while isinstance(local, MovedMap):
        local = local.inner
    return isinstance(local, TableMap) or len(getattr(local, "program", ())) > 50 * rule.size


def _brief_beside_a_table(rule: Rule) -> Mapping[str, int]:
    """No longer than the bit matrix would take."""
    windows = rule.states ** min(rule.size - 1, 16)
    return {"max_nodes": min(max(windows**2 >> 9, 1 << 14), BRIEF["max_nodes"])}


def _matrix_fits(rule: Rule, boundary: Boundary) -> bool:
    bits = 8 * limit("max_memory") // (1 if boundary.is_ring else 4)
    return not power_exceeds(rule.states, 2 * rule.size - 2, bits)


def _has_a_wide_seam(rule: Rule, boundary: Boundary) -> bool:
    """A hybrid's pair graph on a ring costs the fourth power of the number of windows."""
    return boundary.is_ring and not only_map(rule) and power_exceeds(rule.states, rule.size, 128)


def _is_shorter_than_a_large_table(rule: Rule, n: int) -> bool:
    return (
        n < rule.size - 1
        and power_exceeds(rule.states, rule.size, 1 << 16)
        and not power_exceeds(rule.states, n, limit("max_configurations"))
    )
