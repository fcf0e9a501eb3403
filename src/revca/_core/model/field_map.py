"""Local maps given by a formula over a finite field that is not prime."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array
from revca._core.model.field import Field
from revca._core.model.formula_map import ADD, MULTIPLY, FormulaMap, Instruction, joined
from revca._core.model.local_maps import Cells, LocalMap
from revca._core.model.shape import exact_log
from revca._runtime.limits import require_table
from revca._runtime.progress import report, reported


class FieldMap(LocalMap):
    """A formula with the field's + and *. It is no `FormulaMap`, as those are taken mod s."""

    def __init__(self, field: Field, formula: FormulaMap) -> None:
        super().__init__(formula.states, formula.size)
        self.field = field
        self.formula = formula
        self.is_additive = _is_additive(formula.program, field.prime)
        # A FormulaMap takes -1 to be s - 1, and here it is p - 1.
        negate: list[Instruction] = [("number", field.prime - 1), MULTIPLY]
        unsigned = {"negate": negate, "subtract": [*negate, ADD]}
        program = [step for each in formula.program for step in unsigned.get(each[0], [each])]
        self._run = FormulaMap(self.states, self.size, program).compute

    @staticmethod
    def weighted(field: Field, size: int, weights: Mapping[int, int], constant: int) -> "FieldMap":
        """The constant, plus weights[place] times each cell."""
        terms: list[list[Instruction]] = [[("number", constant)]]
        terms += [[("number", c), ("cell", place), MULTIPLY] for place, c in weights.items() if c]
        return FieldMap(field, FormulaMap(field.states, size, joined(terms, ADD)))

    @property
    def places(self) -> list[int]:
        return self.formula.places

    def evaluate(self, cells: Cells) -> Array:
        result = self._run(self.field, lambda place: cells(place).astype(np.int64))
        return np.broadcast_to(result, cells(0).shape)

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        require_table(self.states, 2)
        lookups = _Lookups(self.field, algebra)
        return lookups.symbol(self._run(lookups, lambda at: _Lookup(cell(at), lookups.elements)))

    def _find_affine(self) -> None:
        """Arithmetic mod s is of no use here."""


def field_weights(local: LocalMap, field: Field) -> tuple[dict[int, int], int] | None:
    """The weight of each place and the constant, if the map is affine over the field."""
    constant, images = responses(local, field.prime, field.degree)
    added = field.add(images, field.negate(constant))
    basis = field.prime ** np.arange(field.degree)
    if (added != field.multiply(added[:, :1], basis)).any():
        return None
    weights = {place: c for place, c in zip(local.places, added[:, 0].tolist(), strict=True) if c}
    if local.is_additive:
        return weights, constant
    guess = FieldMap.weighted(field, local.size, weights, constant)
    # A few random rows spare most other maps their table.
    rows = np.random.default_rng(0).integers(field.states, size=(local.size, 256))
    if (local.evaluate(rows.__getitem__) != guess.evaluate(rows.__getitem__)).any():
        return None
    require_table(field.states, len(local.places))
    is_equal = np.array_equal(local.tabulate(local.places), guess.tabulate(local.places))
    return (weights, constant) if is_equal else None


def responses(local: LocalMap, prime: int, degree: int) -> tuple[int, Array]:
    """The output for zeros, and [i, j] that for prime**j at the i-th of its places."""
    index, basis = {place: i for i, place in enumerate(local.places)}, prime ** np.arange(degree)

    def cells(place: int) -> Array:
        report("Finding the rule's coefficients")
        # The last row stays zero.
        column = np.zeros((len(index) + 1, degree), np.int64)
        if place in index:
            column[index[place]] = basis
        return column

    outputs = local.evaluate(cells).astype(np.int64)
    return int(outputs[-1, 0]), outputs[:-1]


def _is_additive(program: Sequence[Instruction], prime: int) -> bool:
    """Whether cells are only added, scaled and raised to powers of p, which respect sums."""
    has_cells: list[bool] = []
    for operation, argument in program:
        if operation in ("cell", "number"):
            has_cells.append(operation == "cell")
        elif operation == "power":
            if has_cells[-1] and argument > 1 and not exact_log(argument, prime):
                return False
        elif operation != "negate":
            second = has_cells.pop()
            if operation == "multiply" and has_cells[-1] and second:
                return False
            has_cells[-1] |= second
    return True


class _Lookup(NamedTuple):
    """The value outputs[symbol], or with no symbol a constant."""

    symbol: Any
    outputs: Any


class _Lookups(Generic[Value]):
    """A field's arithmetic, by the choices that an algebra mod s can make."""

    def __init__(self, field: Field, algebra: Algebra[Value]) -> None:
        self.field, self.algebra = field, algebra
        self.elements = np.arange(field.states)
        self._constants = [algebra.constant(state) for state in range(field.states)]

    def constant(self, state: int) -> _Lookup:
        return _Lookup(None, state)

    def add(self, first: _Lookup, second: _Lookup) -> _Lookup:
        return self._joined(self.field.add, first, second)

    def multiply(self, first: _Lookup, second: _Lookup) -> _Lookup:
        return self._joined(self.field.multiply, first, second)

    def choose(self, index: _Lookup, options: Sequence[_Lookup]) -> _Lookup:
        raise NotImplementedError

    def symbol(self, value: _Lookup) -> Value:
        if value.symbol is None:
            return self._constants[int(value.outputs)]
        return self.algebra.choose(value.symbol, [self._constants[x] for x in value.outputs])

    def _joined(self, join: Callable[[Any, Any], Any], first: _Lookup, second: _Lookup) -> _Lookup:
        if first.symbol is None:
            first, second = second, first
        if second.symbol is None or second.symbol is first.symbol:
            return _Lookup(first.symbol, join(first.outputs, second.outputs))
        options = [
            self.symbol(_Lookup(second.symbol, join(output, second.outputs)))
            for output in reported("Building the circuit", first.outputs)
        ]
        return _Lookup(self.algebra.choose(first.symbol, options), self.elements)
