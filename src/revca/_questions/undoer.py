"""Finds the preimages of rows under one circuit, by whichever method the plan reaches."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import prod
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from revca._methods import enumeration
from revca._methods.circuit import matrix, sat
from revca._methods.circuit.circuit import Circuit
from revca._methods.circuit.images import all_images
from revca._methods.debruijn import preimages as debruijn
from revca._methods.forward import second_order_back
from revca._methods.strands import strands_of
from revca._methods.tabulated import Tabulated
from revca._model.arrays import Array
from revca._notation.rule import only_map
from revca._questions import choice
from revca._questions.disproof import as_local_rule

_T = TypeVar("_T")


class _Fibre(Protocol):
    """The preimages of one row."""

    @property
    def count(self) -> int: ...

    def __iter__(self) -> Iterator[Array]: ...


_Solver: TypeAlias = Callable[[Array], Iterable[_Fibre]]


class Undoer:
    """It keeps to the method that last worked, since many rows are usually asked about."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = as_local_rule(circuit)
        self._plan = list(choice.for_preimages(self.circuit))
        self._solvers: dict[str, _Solver] = {}

    def count(self, target: Array) -> int:
        return self._ask(target[None], lambda fibre: fibre.count)[0]

    def first_two(self, targets: Array) -> list[list[Array]]:
        """For each row, enough preimages to tell none from one from several."""
        return self._ask(targets, lambda fibre: list(islice(fibre, 2)))

    def rows(self, target: Array) -> Iterator[Array]:
        """All of them, lazily, which can be much cheaper than their count."""
        (rows,) = self._ask(target[None], _begun)
        return rows

    def _ask(self, targets: Array, question: Callable[[_Fibre], _T]) -> list[_T]:
        def run(name: str) -> list[_T]:
            if name not in self._solvers:
                self._solvers[name] = _SOLVERS[name](self.circuit)
            return list(map(question, self._solvers[name](targets)))

        attempt, answers = choice.first_answer(self._plan, run)
        self._plan = self._plan[self._plan.index(attempt) :]
        return answers


def _begun(fibre: _Fibre) -> Iterator[Array]:
    """The listing, with its first row already found, so that a limit shows at once."""
    rows = iter(fibre)
    first = list(islice(rows, 1))
    return (row for part in (first, rows) for row in part)


@dataclass
class _Lazy:
    counter: Callable[[], int]
    lister: Callable[[], Iterable[Array]]

    @property
    def count(self) -> int:
        return self.counter()

    def __iter__(self) -> Iterator[Array]:
        return iter(self.lister())


def _known(found: Iterable[tuple[int, Iterable[Array]]]) -> Iterator[_Fibre]:
    return (_Lazy(partial(int, count), partial(iter, rows)) for count, rows in found)


def _by_construction(circuit: Circuit) -> _Solver:
    back = partial(second_order_back, circuit.rule, circuit.boundary)
    return lambda targets: _known((1, [row]) for row in back(targets))


def _by_algebra(circuit: Circuit) -> _Solver:
    from revca._methods.linear import rules as linear

    return lambda targets: _known(linear.preimages(circuit.rule, circuit.boundary, targets))


def _by_elimination(circuit: Circuit) -> _Solver:
    if not (affine := circuit.affine):
        raise choice.InconclusiveError

    def solve(targets: Array) -> Iterator[_Fibre]:
        system = matrix.solve(affine, targets)
        counts = [system.multiplicity * solvable for solvable in system.solvable.tolist()]
        return _known((count, system.solutions(side)) for side, count in enumerate(counts))

    return solve


def _by_enumeration(circuit: Circuit) -> _Solver:
    images = all_images(circuit)
    return lambda targets: _known(enumeration.preimages(images, circuit.states, targets))


def _by_table(circuit: Circuit) -> _Solver:
    automaton = Tabulated.of(circuit.rule, circuit.boundary)
    if circuit.n < automaton.width:
        return _by_enumeration(circuit)
    return partial(map, partial(debruijn.Fibre, automaton))


def _symbolically(circuit: Circuit) -> _Solver:
    from revca._methods.symbolic import fibres, machine

    local = only_map(circuit.rule)
    assert local
    walker = fibres.Walker(machine.build(local, circuit.rule.left, circuit.boundary, circuit.n))
    return partial(map, partial(fibres.Fibre, walker))


def _by_solver(circuit: Circuit) -> _Solver:
    count, rows = partial(sat.count_preimages, circuit.gates), partial(sat.preimages, circuit.gates)
    return lambda targets: (_Lazy(partial(count, row), partial(rows, row)) for row in targets)


def _by_strands(circuit: Circuit) -> _Solver:
    """A preimage is any choice of one for each strand."""
    strands, n = strands_of(circuit.rule, circuit.boundary), circuit.n
    assert strands
    undoers = {m: Undoer(Circuit(strands.rule, circuit.boundary, m)) for m in strands.lengths(n)}
    parts = [
        (undoers[len(cells)], cells, (cells - strands.shift) % n) for cells in strands.cells(n)
    ]

    def count(target: Array) -> int:
        return prod(undoer.count(target[outputs]) for undoer, _, outputs in parts)

    def rows(target: Array) -> Iterator[Array]:
        row, listings = np.empty_like(target), list[Iterator[Array]]()
        # An odometer: the last strand that has another preimage moves on, and the rest restart.
        while True:
            for undoer, cells, outputs in parts[len(listings) :]:
                listings.append(undoer.rows(target[outputs]))
                if (first := next(listings[-1], None)) is None:
                    return
                row[cells] = first
            yield row.copy()
            while listings and (following := next(listings[-1], None)) is None:
                listings.pop()
            if not listings:
                return
            row[parts[len(listings) - 1][1]] = following

    return lambda targets: (_Lazy(partial(count, row), partial(rows, row)) for row in targets)


_SOLVERS: dict[str, Callable[[Circuit], _Solver]] = {
    "construction": _by_construction,
    "linear": _by_algebra,
    "matrix": _by_elimination,
    "enumerate": _by_enumeration,
    "table": _by_table,
    "symbolic": _symbolically,
    "sat": _by_solver,
    "strands": _by_strands,
}
