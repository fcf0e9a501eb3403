"""Which rule undoes this one?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from revca._methods.circuit import inversion
from revca._methods.circuit.circuit import Circuit
from revca._methods.circuit.images import all_images
from revca._methods.circuit.normal_form import degree, has_polynomials
from revca._methods.debruijn.inverse import narrowest_inverse
from revca._methods.tabulated import Tabulated
from revca._model.arrays import Array
from revca._model.boundary import RING
from revca._model.digits import abbreviate
from revca._model.errors import LimitError, NotReversibleError, quoted
from revca._model.expression import FormulaMap
from revca._model.limits import Trial, limit, limits, power_exceeds, require_table
from revca._model.local_maps import TableMap, with_unused_cells
from revca._model.progress import timed
from revca._model.shape import LARGEST_SIZE
from revca._model.word import Statement, Word
from revca._notation.linear import affine_reading
from revca._notation.reading import Reading
from revca._notation.rule import (
    Rule,
    RuleLike,
    affine_map,
    as_rule,
    cellular,
    is_second_order,
    only_map,
    reading_of,
    rule_of,
    structure_of,
    uniform_map,
)
from revca._notation.spelling import (
    boolean_formula,
    equations_text,
    formula_text,
    portable_code,
    table_digits,
    word_text,
)
from revca._questions.arguments import boundary_of, cells_of
from revca._questions.disproof import decide
from revca._questions.sequence import sequence

_LONGEST_TABLE = 1 << 16


@dataclass(frozen=True, repr=False)
class Inverse:
    """An inverse rule. Its neighbourhood is the cells that it depends on, and the cell itself."""

    rule: Rule
    width: int
    """From the first to the last cell that it depends on; for equations, n."""
    offset: int
    """Where the first of those cells lies: negative is left of the cell itself."""
    formula: str | None
    """A formula that parses back to `rule`, where there is one that is not too long."""
    degree: int | None = None
    """Its algebraic degree. None unless it is affine or the states are a prime up to 256."""
    code: str | None = None
    """For a word formula, statements that run in both C and Python with no function to define."""

    @property
    def table(self) -> str | None:
        """The rule as `table:` digits, highest neighbourhood first, or None past 65,536 of them."""
        rule = self.rule
        if not cellular(rule) or power_exceeds(rule.states, rule.size, _LONGEST_TABLE):
            return None
        return table_digits(rule.table, rule.states)

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca inverse --json` gives."""
        keys = ("width", "offset", "table", "formula", "degree", "code")
        return {"rule": self.rule.as_dict(), **{key: getattr(self, key) for key in keys}}

    def __repr__(self) -> str:
        return f"<Inverse {quoted(self.rule.text, 200)}, of degree {self.degree}>"


@timed
def inverse(rule: RuleLike, n: int | None = None, boundary: str | None = None) -> Inverse:
    """The rule that undoes `rule`. It is read back and checked before it is returned.

    One rule for all cells on a ring gives one such rule: the narrowest for the infinite line if
    there is one, and else one for `n` cells. A word formula gives a word formula, and anything else
    gives equations. The arguments are those of `check`.

    Raises:
        NotReversibleError: If there is no inverse.
        InputError: If an argument is bad, or the rule is second-order.
        LimitError: Past the `limits`; by default a non-linear inverse reaches 2**20 rows.

    >>> inverse("x1 + 1").formula
    'x[-1] + 1'
    >>> inverse("x0 + (x1+1)*x2", n=5).formula
    'x0 + (x1+1)*(x2 + (x3+1)*x4)'
    >>> inverse("x ^ (x >> 10)", n=32).formula
    'x ^ (x >> 10) ^ (x >> 20) ^ (x >> 30)'
    """
    rule = as_rule(rule)
    edge = boundary_of(rule, boundary)
    if is_second_order(rule):
        uniform_map(rule, "inverse")
    rotates = edge.is_ring and only_map(rule) is not None
    if n is not None or not rotates or reading_of(rule).cells:
        n = cells_of(rule, n)
    if rotates and (found := _on_the_line(rule, n)):
        return found
    assert n is not None
    circuit = Circuit(rule, edge, n)
    if decide(circuit)[1]:
        where = f"on a ring of {abbreviate(n)} cells" if rotates else f"at n = {abbreviate(n)}"
        raise NotReversibleError(
            f"the rule is not reversible {where}, so it has no inverse there; `revca check` shows "
            "why, and `revca step --steps -1` names what is lost"
        )
    if rotates:
        return _affine_on_a_ring(circuit) if affine_map(rule) else _on_a_ring(circuit)
    word = structure_of(rule)
    return _of_word(circuit, word) if isinstance(word, Word) else _as_equations(circuit)


def _on_the_line(rule: Rule, n: int | None) -> Inverse | None:
    """None where there is none, or it is the harder one to find, and `n` offers another way."""
    if local := affine_map(rule):
        from revca._methods.linear import rules as linear

        if linear.is_injective(local):
            return _affine(rule, *linear.line_inverse(rule), n=None)
        reason = "modulo some prime factor of the states it does not read exactly one cell"
    elif n is None or power_exceeds(rule.states, n, limit("max_inverse")):
        if n is not None and power_exceeds(rule.states, rule.size, limit("max_table")):
            return None
        if (found := sequence(rule, "periodic")).kind == "strictly-reversible":
            return _narrowest(rule, n)
        reason = f"on a ring it is {found.summary}"
    elif not power_exceeds(rule.states, rule.size, _LONGEST_TABLE):
        with Trial():
            if sequence(rule, "periodic").kind == "strictly-reversible":
                return _narrowest(rule, n)
    if n is not None:
        return None
    raise NotReversibleError(
        f"the rule is not injective on the infinite line ({reason}), so no one rule undoes it. "
        "Where it is reversible, -n N gives its inverse for N cells, and "
        "`revca step RULE CONFIG --steps -1` runs it backwards"
    )


def _narrowest(rule: Rule, n: int | None) -> Inverse:
    states = rule.states
    table, width, offset = narrowest_inverse(Tabulated.of(rule, RING))
    before, after = max(offset, 0), max(1 - offset - width, 0)
    require_table(states, before + width + after)
    padded = with_unused_cells(table, states, before, after)
    undo = _read_back(Rule.from_table(padded, states, left=max(-offset, 0)))
    rows = np.random.default_rng(0).integers(states, size=(8, 1021))
    _require(Circuit(undo, RING, 1021).step(Circuit(rule, RING, 1021).step(rows)), rows)
    formula = boolean_formula(table, offset) if states == 2 else None
    if n is not None and n < width:
        # Cells that coincide on a short ring can lower the degree.
        table = inversion.cell_table(all_images(Circuit(undo, RING, n)), states, n, 0)
    return Inverse(undo, width, offset, formula, _degree([table], states))


def _affine_on_a_ring(circuit: Circuit) -> Inverse:
    from revca._methods.linear import rules as linear

    if circuit.n > LARGEST_SIZE:
        raise LimitError(
            f"the inverse would read up to n cells; the fixed limit is {LARGEST_SIZE:,}"
        )
    weights, constant = linear.ring_inverse(circuit.rule, circuit.n)
    offsets = _unrolled(sorted(weights), circuit.n)
    weights = {offset: weights[offset % circuit.n] for offset in offsets}
    return _affine(circuit.rule, weights, constant, circuit.n)


def _affine(rule: Rule, weights: dict[int, int], constant: int, n: int | None) -> Inverse:
    """The inverse with these weights by offset. Two rows check an affine rule on a ring."""
    undo = _read_back(rule_of(affine_reading(weights, constant, rule.states)))
    n = n or undo.size + rule.size
    targets = np.zeros((2, n), np.int64)
    targets[1, 0] = 1
    rows = np.full((2, n), constant)
    rows[1, [-offset % n for offset in weights]] += list(weights.values())
    _require(Circuit(rule, RING, n).step(rows % rule.states), targets)
    formula = undo.text if len(undo.text) <= limit("max_formula") else None
    return Inverse(undo, max(weights) - min(weights) + 1, min(weights), formula, 1)


def _on_a_ring(circuit: Circuit) -> Inverse:
    """Cell 0 of the inverse says it all."""
    states, n = circuit.states, circuit.n
    first = TableMap(
        states, n, inversion.cell_table(inversion.inverse_table(circuit), states, n, 0)
    )
    offsets = _unrolled(first.places, n)
    window = range(min(offsets[0], 0), max(offsets[-1], 0) + 1)
    order = [offset % n for offset in window]
    cube = np.moveaxis(first.table.reshape([states] * n), order, range(len(order)))
    table = cube.reshape(states ** len(order), -1)[:, 0].copy()
    local, left = inversion.shortest_map(table, states, len(order)), -window[0]
    formula = formula_text(local, left) if isinstance(local, FormulaMap) else None
    reading = Reading.uniform(local, left, "formula" if formula else "table", formula)
    undo = _checked(rule_of(reading), circuit, affine=False)
    return Inverse(
        undo, offsets[-1] - offsets[0] + 1, offsets[0], formula, _degree([table], states)
    )


def _as_equations(circuit: Circuit) -> Inverse:
    states, n = circuit.states, circuit.n
    system, table = inversion.equations(circuit)
    text = equations_text(system)
    undo = _checked(rule_of(Reading(system, "", text)), circuit, affine=table is None)
    found: int | None = 1
    if table is not None:
        found = _degree([inversion.cell_table(table, states, n, i) for i in range(n)], states)
    return Inverse(undo, n, 0, None if "table:" in text else text, found)


def _of_word(circuit: Circuit, word: Word) -> Inverse:
    """Each statement is undone alone, the last one first."""
    n, statements, affine = circuit.n, list[Statement](), True
    for statement in reversed(word.statements):
        alone = rule_of(Reading(Word((statement,)), "word formula", ""))
        part = circuit if len(word.statements) == 1 else replace(circuit, rule=alone)
        statements += inversion.statements(part)
        affine &= part.affine is not None
    plain = Word(tuple(statements))
    # Python's integers grow, and a later statement would shift the excess back in.
    written = plain if len(statements) == 1 else plain.confined(n)
    text = word_text(written)
    undo = _checked(rule_of(Reading(written, "", text)), circuit, affine=affine)
    found = 1 if affine else degree(inversion.inverse_table(circuit), 2)
    return Inverse(undo, undo.size, -undo.left, undo.text, found, portable_code(plain, n))


def _checked(undo: Rule, circuit: Circuit, *, affine: bool) -> Rule:
    """What its text reads back as, once that is seen to undo every row."""
    back = replace(circuit, rule=Rule.parse(**undo.as_dict()))
    if affine:
        rows = np.eye(circuit.n + 1, circuit.n, dtype=np.uint8)
        _require(back.step(circuit.step(rows)), rows)
    else:
        images = all_images(circuit)
        _require(all_images(back)[images], np.arange(len(images)))
    return back.rule


def _read_back(undo: Rule) -> Rule:
    with limits(max_formula=len(undo.text) + 1):
        if Rule.parse(**undo.as_dict()) != undo:
            raise AssertionError(f"the inverse {undo!r} did not read back")
    return undo


def _require(found: Array, expected: Array) -> None:
    if not np.array_equal(found, expected):
        raise AssertionError("an inverse did not undo its rule")


def _degree(tables: list[Array], states: int) -> int | None:
    if has_polynomials(states):
        return max(degree(table, states) for table in tables)
    return 1 if all(affine_map(Rule.from_table(table, states)) for table in tables) else None


def _unrolled(cells: list[int], n: int) -> list[int]:
    """Cut the ring at its widest gap, and of the equally narrow results take the nearest."""
    gaps = {b: (b - a) % n for a, b in zip([cells[-1], *cells], cells, strict=False)}
    widest = max(gaps.values()) or n
    starts = [
        start - turn for start, gap in gaps.items() if (gap or n) == widest for turn in (0, n)
    ]
    first = min(starts, key=lambda start: (max(start + n - widest, 0) - min(start, 0), abs(start)))
    return sorted(first + (cell - first) % n for cell in cells)
