"""The one type that every question about one n takes, so that a notation costs only its reader."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revca._methods.circuit.gates import BYTES_PER_GATE, Gates
from revca._methods.circuit.matrix import Affine, affine_of_cells, affine_of_gates, require_room
from revca._methods.forward import forward
from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.limits import require_memory
from revca._model.structure import Cellular, Equations
from revca._model.word import Word
from revca._notation.rule import Rule, cellular, is_second_order, only_map, structure_of


@dataclass(frozen=True, eq=False)
class Circuit:
    """A rule on n cells, as a map from configurations to configurations."""

    rule: Rule
    boundary: Boundary
    n: int

    @staticmethod
    def around(rule: Rule, boundary: Boundary, cells: Array) -> "Circuit":
        """The one that steps these configurations."""
        return Circuit(rule, boundary, cells.shape[-1] // (1 + is_second_order(rule)))

    @property
    def states(self) -> int:
        return self.rule.states

    @property
    def width(self) -> int:
        """Cells in a configuration: n, or 2n for a second-order rule."""
        return self.n * (1 + is_second_order(self.rule))

    @property
    def rotates(self) -> bool:
        """Whether rotating a row is known to rotate its image."""
        return self.boundary.is_ring and only_map(self.rule) is not None

    def step(self, cells: Array) -> Array:
        return forward(self.rule, self.boundary, cells)

    @cached_property
    def gates(self) -> Gates:
        """A copy of the local map for each cell, with equal gates shared."""
        structure = structure_of(self.rule)
        if isinstance(structure, Word):
            joins = sum(
                op in ("add", "multiply", "or") for s in structure.statements for op, _ in s
            )
            require_memory((joins + 1) * self.n * BYTES_PER_GATE, "the circuit")
        gates = Gates(self.states, self.width)
        row = gates.inputs
        if isinstance(structure, Equations):
            gates.outputs = [local.compute(gates, row.__getitem__) for local in structure.maps]
        elif not isinstance(structure, Cellular):
            add, multiply = (np.frompyfunc(join, 2, 1) for join in (gates.add, gates.multiply))
            gates.outputs = structure.run(np.array(row, object), add, multiply).tolist()
        elif structure.second_order:
            minus_one, current = gates.constant(self.states - 1), row[self.n :]
            later = self._local_outputs(structure, gates, current)
            gates.outputs = current + [
                gates.add(new, gates.multiply(minus_one, old))
                for new, old in zip(later, row, strict=False)
            ]
        else:
            gates.outputs = self._local_outputs(structure, gates, row)
        return gates

    @property
    def may_be_affine(self) -> bool:
        """False if its local maps show at once that `affine` is None."""
        structure = structure_of(self.rule)
        return not isinstance(structure, Cellular) or all(m.affine for m in structure.maps)

    @cached_property
    def affine(self) -> Affine | None:
        """The map as a matrix and a constant, if it is seen to be that."""
        if not self.may_be_affine:
            return None
        if not (structure := cellular(self.rule)):
            return affine_of_gates(self.gates) or self._affine_equations()
        maps = [local.affine for local in structure.maps]
        require_room(self.n, self.states)
        sources = self.boundary.sources(self.n, self.rule.left, self.rule.right)
        return affine_of_cells(maps, structure.pattern, sources, self.boundary.values)

    def _affine_equations(self) -> Affine | None:
        """Products may cancel, or a table may be affine, which the gates do not show."""
        structure = structure_of(self.rule)
        if not isinstance(structure, Equations) or not all(m.affine for m in structure.maps):
            return None
        maps = [local.affine for local in structure.maps]
        rows = [(*local.coefficients, local.constant) for local in maps if local]
        return Affine(self.states, np.array(rows)[:, :-1], np.array(rows)[:, -1])

    def _local_outputs(self, structure: Cellular, gates: Gates, row: list[int]) -> list[int]:
        wires = [*row, *map(gates.constant, self.boundary.values)]
        sources = self.boundary.sources(self.n, self.rule.left, self.rule.right).tolist()
        extended, outputs = [wires[source] for source in sources], list[int]()
        for site, which in enumerate(np.resize(structure.pattern, self.n).tolist()):
            # The gates of a table would hide that it is affine.
            local = structure.maps[which].affine or structure.maps[which]
            outputs.append(local.compute(gates, lambda place: extended[site + place]))  # noqa: B023
            if site == 16:
                # The first cells tell early whether all of them will fit.
                each = (len(gates.gates) - self.width) // 17
                require_memory(each * self.n * BYTES_PER_GATE, "the circuit")
        return outputs
