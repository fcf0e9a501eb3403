"""Which rule undoes this one?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from revca._engines import PLANNER
from revca._lowering import lower
from revca._lowering.automata import lower_automaton, unrolled
from revca._lowering.programs import as_automaton, at_width, cut
from revca._methods.circuit import matrix
from revca._methods.circuit.images import all_images
from revca._methods.debruijn.inverse import narrowest_inverse
from revca._methods.tabulated import Tabulated
from revca._model.arrays import Array, cell_type
from revca._model.automaton import Automaton
from revca._model.digits import abbreviate, table_digits
from revca._model.errors import LimitError, NotReversibleError, quoted
from revca._model.expression import FormulaMap
from revca._model.limits import Trial, exceeded, limit, limits, power_exceeds, require_table
from revca._model.local_maps import AffineMap, TableMap, with_unused_cells
from revca._model.normal_form import degree, has_polynomials
from revca._model.program import Program
from revca._model.progress import report, timed
from revca._model.shape import LARGEST_SIZE
from revca._model.stage import Stage
from revca._model.words import Words
from revca._notation import word_forms
from revca._notation.equations import equations_reading
from revca._notation.linear import affine_reading
from revca._notation.reading import Reading
from revca._notation.rule import Rule, RuleLike, as_rule, reading_of, rule_of, uniform_automaton
from revca._notation.spelling import as_formula, boolean_formula, formula_text, shortest_map
from revca._notation.word_text import confined, portable_code
from revca._notation.words import word_reading
from revca._questions.arguments import cells_of, stage_of

_LONGEST_TABLE = 1 << 16
_TOO_LONG = "the inverse would be a longer formula than can be read back"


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
        is_local = reading_of(rule).shown is not None
        if not is_local or power_exceeds(rule.states, rule.size, _LONGEST_TABLE):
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
    typed = stage_of(rule, boundary)
    if typed.inverse:
        uniform_automaton(rule, "inverse")
    if isinstance(typed, Words) and n is None and (found := _word_on_the_line(rule, typed)):
        return found
    on_ring = typed if isinstance(typed, Automaton) and typed.rotates else None
    if n is not None or not on_ring or reading_of(rule).cells:
        n = cells_of(rule, n)
    if on_ring and (found := _on_the_line(on_ring, n)):
        return found
    assert n is not None
    typed = typed.at(n)
    stage = lower(typed)
    if PLANNER.decide(stage).collision:
        where = f"on a ring of {abbreviate(n)} cells" if on_ring else f"at n = {abbreviate(n)}"
        raise NotReversibleError(
            f"the rule is not reversible {where}, so it has no inverse there; `revca check` shows "
            "why, and `revca step --steps -1` names what is lost"
        )
    if on_ring:
        assert isinstance(stage, Automaton)
        return _affine_on_a_ring(stage) if stage.local.affine else _on_a_ring(typed)
    return _of_word(typed) if isinstance(typed, Words) else _as_equations(typed)


def _on_the_line(automaton: Automaton, n: int | None) -> Inverse | None:
    """None where there is none, or it is the harder one to find, and `n` offers another way."""
    automaton = lower_automaton(automaton)
    states, size = automaton.states, automaton.size
    if local := automaton.local.affine:
        from revca._methods.linear import rules as linear

        if linear.is_injective(local):
            return _affine(automaton, *linear.line_inverse(automaton))
        reason = "modulo some prime factor of the states it does not read exactly one cell"
    elif n is None or power_exceeds(states, n, limit("max_inverse")):
        if n is not None and power_exceeds(states, size, limit("max_table")):
            return None
        if (found := PLANNER.sequence(automaton)).kind == "strictly-reversible":
            return _narrowest(automaton, n)
        reason = f"on a ring it is {found.summary}"
    elif not power_exceeds(states, size, _LONGEST_TABLE):
        with Trial():
            if PLANNER.sequence(automaton).kind == "strictly-reversible":
                return _narrowest(automaton, n)
    if n is not None:
        return None
    raise NotReversibleError(
        f"the rule is not injective on the infinite line ({reason}), so no one rule undoes it. "
        "Where it is reversible, -n N gives its inverse for N cells, and "
        "`revca step RULE CONFIG --steps -1` runs it backwards"
    )


def _narrowest(automaton: Automaton, n: int | None) -> Inverse:
    states = automaton.states
    table, width, offset = narrowest_inverse(Tabulated.of(automaton))
    before, after = max(offset, 0), max(1 - offset - width, 0)
    require_table(states, before + width + after)
    padded = with_unused_cells(table, states, before, after)
    undo = _read_back(Rule.from_table(padded, states, left=max(-offset, 0)))
    rows = np.random.default_rng(0).integers(states, size=(8, 1021))
    _require(reading_of(undo).stage.step(automaton.step(rows)), rows)
    formula = boolean_formula(table, offset) if states == 2 else None
    if n is not None and n < width:
        # Cells that coincide on a short ring can lower the degree.
        table = _cell_table(all_images(reading_of(undo).stage.at(n)), states, n, 0)
    return Inverse(undo, width, offset, formula, _degree([table], states))


def _word_on_the_line(rule: Rule, words: Words) -> Inverse | None:
    """Rotations that undo the word formula at every width, if it is made of rotations."""
    automaton = as_automaton(words.program)
    if reading_of(rule).cells or not automaton or not automaton.rotates:
        return None
    found = _on_the_line(automaton, None)
    assert found
    undo, local = found.rule, reading_of(found.rule).local
    local = as_formula(local.affine) if local.affine else shortest_map(local.table, 2, undo.size)
    if not isinstance(local, FormulaMap):
        raise exceeded("max_formula", _TOO_LONG)
    formula = [(op, value - undo.left if op == "cell" else value) for op, value in local.program]
    undo = _read_back(rule_of(word_reading([word_forms.word_formula(formula, "rotate")])))
    return replace(found, rule=undo, formula=undo.text)


def _affine_on_a_ring(automaton: Automaton) -> Inverse:
    from revca._methods.linear import rules as linear

    if (n := automaton.n) > LARGEST_SIZE:
        raise LimitError(
            f"the inverse would read up to n cells; the fixed limit is {LARGEST_SIZE:,}"
        )
    weights, constant = linear.ring_inverse(automaton, n)
    weights = {offset: weights[offset % n] for offset in unrolled(sorted(weights), n)}
    return _affine(automaton, weights, constant)


def _affine(automaton: Automaton, weights: dict[int, int], constant: int) -> Inverse:
    """The inverse with these weights by offset. Two rows check an affine rule on a ring."""
    undo = _read_back(rule_of(affine_reading(weights, constant, automaton.states)))
    n = automaton.n or undo.size + automaton.size
    targets = np.zeros((2, n), np.int64)
    targets[1, 0] = 1
    rows = np.full((2, n), constant)
    rows[1, [-offset % n for offset in weights]] += list(weights.values())
    _require(automaton.step(rows % automaton.states), targets)
    formula = undo.text if len(undo.text) <= limit("max_formula") else None
    return Inverse(undo, max(weights) - min(weights) + 1, min(weights), formula, 1)


def _on_a_ring(stage: Stage) -> Inverse:
    """Cell 0 of the inverse says it all."""
    states, n = stage.states, stage.n
    first = TableMap(states, n, _cell_table(_inverse_table(stage), states, n, 0))
    offsets = unrolled(first.places, n)
    window = range(min(offsets[0], 0), max(offsets[-1], 0) + 1)
    order = [offset % n for offset in window]
    cube = np.moveaxis(first.table.reshape([states] * n), order, range(len(order)))
    table = cube.reshape(states ** len(order), -1)[:, 0].copy()
    local, left = shortest_map(table, states, len(order)), -window[0]
    formula = formula_text(local, left) if isinstance(local, FormulaMap) else None
    reading = Reading.uniform(local, left, "formula" if formula else "table", formula)
    width = offsets[-1] - offsets[0] + 1
    return Inverse(_checked(reading, stage), width, offsets[0], formula, _degree([table], states))


def _as_equations(stage: Stage) -> Inverse:
    states, n = stage.states, stage.n
    if stage.is_affine:
        undo = matrix.inverse(stage.affine)
        rows = zip(undo.matrix.tolist(), undo.constant.tolist(), strict=True)
        reading = equations_reading([as_formula(AffineMap.listed(states, *row)) for row in rows])
        return Inverse(_checked(reading, stage), n, 0, reading.text, 1)
    table, maps = _inverse_table(stage), []
    cells = [_cell_table(table, states, n, cell) for cell in range(n)]
    for done, cell in enumerate(cells):
        report("Writing the inverse", done, n)
        maps.append(shortest_map(cell, states, n))
    reading = equations_reading(maps)
    formula = reading.text if all(isinstance(local, FormulaMap) for local in maps) else None
    return Inverse(_checked(reading, stage), n, 0, formula, _degree(cells, states))


def _of_word(words: Words) -> Inverse:
    """Each piece is undone alone, the last one first."""
    n, statements = words.n, list[Program]()
    pieces = [Words(program, n=n) for program in cut(at_width(words.program, n))]
    for piece in reversed(pieces):
        if piece.is_affine:
            found = word_forms.of_matrix(matrix.inverse(piece.affine))
        else:
            found = word_forms.of_table(_inverse_table(piece))
            found = found or word_forms.undoing_layers(all_images(piece))
        if not found:
            raise exceeded("max_formula", _TOO_LONG)
        statements += found
    # Python's integers grow, and a later statement would shift the excess back in.
    written = [confined(each, n) for each in statements] if len(statements) > 1 else statements
    whole = replace(words, parts=tuple(pieces))
    undo = _checked(word_reading(written), whole)
    highest = 1 if whole.is_affine else degree(_inverse_table(words), 2)
    return Inverse(undo, undo.size, -undo.left, undo.text, highest, portable_code(statements, n))


def _inverse_table(stage: Stage) -> Array:
    """For each configuration as a number, the one that steps to it."""
    if power_exceeds(stage.states, stage.cells, limit("max_inverse")):
        raise exceeded(
            "max_inverse",
            f"a non-linear inverse is read off all {stage.states}**{abbreviate(stage.cells)} rows",
            "`revca step --steps -1` undoes one row at any n.",
        )
    images = all_images(stage)
    table = np.empty_like(images)
    table[images] = np.arange(len(images))
    return table


def _cell_table(table: Array, states: int, n: int, cell: int) -> Array:
    """One cell of each of the rows in `table`."""
    return np.array(table // states ** (n - 1 - cell) % states, cell_type(states))


def _checked(reading: Reading, stage: Stage) -> Rule:
    """What the inverse's text reads back as, once that is seen to undo every row."""
    undo = Rule.parse(**rule_of(reading).as_dict())
    back = reading_of(undo).stage.at(stage.n)
    if stage.is_affine:
        rows = np.eye(stage.n + 1, stage.n, dtype=cell_type(stage.states))
        _require(back.step(stage.step(rows)), rows)
    else:
        images = all_images(stage)
        _require(all_images(back)[images], np.arange(len(images)))
    return undo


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
    return 1 if all(reading_of(Rule.from_table(t, states)).local.affine for t in tables) else None
