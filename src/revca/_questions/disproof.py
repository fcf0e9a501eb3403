"""Decides one n, by whichever method the plan reaches. Witnesses are found only on demand."""

from collections.abc import Callable
from functools import partial
from math import sqrt
from typing import NamedTuple

import numpy as np

from revca._methods import enumeration
from revca._methods.circuit import matrix, sat
from revca._methods.circuit.circuit import Circuit
from revca._methods.circuit.images import all_images
from revca._methods.debruijn import eden
from revca._methods.pairgraph import proofs as pairgraph
from revca._methods.strands import strands_of
from revca._methods.tabulated import Tabulated
from revca._model.arrays import Array, cell_type
from revca._model.errors import InputError
from revca._model.limits import limit, power_exceeds
from revca._notation.rule import affine_map, only_map, statement_rules
from revca._questions import choice
from revca._questions.choice import InconclusiveError, first_answer


class Disproof(NamedTuple):
    collision: Callable[[], Array]
    """Gives two rows with one image."""
    garden_of_eden: Callable[[Array], Array] | None = None
    """Gives a row with no preimage from that image, if the method has a way of its own."""


def decide(circuit: Circuit, method: str = "auto") -> tuple[str, Disproof | None]:
    """The method that answered, and None if the circuit is a bijection."""
    circuit = as_local_rule(circuit) if method == "auto" else circuit
    plan = (
        choice.for_one_n(circuit)
        if method == "auto"
        else choice.as_asked(circuit.rule, circuit.boundary, method, choice.ONE_N_METHODS)
    )

    def run(name: str) -> tuple[str | None, Disproof | None]:
        if name in _REDUCTIONS:
            return _REDUCTIONS[name](circuit, method)
        return None, _METHODS[name](circuit)

    try:
        attempt, (inner, disproof) = first_answer(plan, run)
    except InconclusiveError:
        raise InputError(
            "the linear method needs one linear or affine rule, or a map that is affine as a "
            "whole; leave out --method"
        ) from None
    return inner or choice.public_name(attempt), disproof


def as_local_rule(circuit: Circuit) -> Circuit:
    """A word formula that is one non-linear automaton, as that: more methods then take it."""
    parts = statement_rules(circuit.rule)
    return (
        Circuit(*parts[0], circuit.n)
        if len(parts) == 1 and not affine_map(parts[0][0])
        else circuit
    )


def garden_of_eden(circuit: Circuit, disproof: Disproof, image: Array) -> Array:
    if disproof.garden_of_eden:
        return disproof.garden_of_eden(image)
    circuit = as_local_rule(circuit)
    plan = choice.for_garden_of_eden(circuit)
    return first_answer(plan, lambda name: _GARDENS[name](circuit, image))[1]


def _by_algebra(circuit: Circuit) -> Disproof | None:
    from revca._methods.linear import rules as linear

    question = circuit.rule, circuit.boundary, circuit.n
    if linear.is_reversible(*question):
        return None
    return Disproof(
        partial(linear.collision, *question), partial(linear.garden_of_eden, *question[:2])
    )


def _by_rank(circuit: Circuit) -> Disproof | None:
    if not (affine := circuit.affine):
        raise InconclusiveError
    if (rows := matrix.collision(affine)) is None:
        return None
    return Disproof(lambda: rows, lambda _: matrix.garden_of_eden(affine))


def _by_enumeration(circuit: Circuit) -> Disproof | None:
    images = all_images(circuit)
    if enumeration.is_bijection(images):
        return None
    rows, orphan = enumeration.witnesses(images, circuit.states, circuit.width)
    return Disproof(lambda: rows, lambda _: orphan)


def _by_short_rows(circuit: Circuit) -> Disproof:
    """A collision on a ring whose size divides n repeats to fill it."""
    sizes = [size for size in range(1, 9) if not power_exceeds(circuit.states, size, 256)]
    for size in (size for size in sizes or [1] if circuit.n % size == 0):
        if found := _by_enumeration(Circuit(circuit.rule, circuit.boundary, size)):
            return Disproof(partial(np.tile, found.collision(), circuit.n // size))
    raise InconclusiveError


def _by_pair_graph(circuit: Circuit) -> Disproof | None:
    automaton = Tabulated.of(circuit.rule, circuit.boundary)
    if (collide := pairgraph.find_collision(automaton, circuit.n)) is None:
        return None
    if circuit.n < automaton.width:
        return Disproof(collide, partial(_enumerated_garden, circuit))
    return Disproof(collide, partial(eden.garden_of_eden, automaton))


def _symbolically(circuit: Circuit, *, paired: bool) -> Disproof | None:
    from revca._methods.symbolic.pair_graph import PairGraph

    graph = PairGraph(circuit.rule, circuit.boundary, paired=paired)
    collide = graph.find_collision(circuit.n)
    return None if collide is None else Disproof(collide)


def _by_solver(circuit: Circuit) -> Disproof | None:
    rows = sat.collision(circuit.gates, rotates=circuit.rotates)
    return None if rows is None else Disproof(lambda: rows)


def _by_strands(circuit: Circuit, method: str) -> tuple[str, Disproof | None]:
    """The other strands hold zeros, in both rows and in the Garden of Eden."""
    strands, n = strands_of(circuit.rule, circuit.boundary), circuit.n
    assert strands
    for length in strands.lengths(n):
        part = Circuit(strands.rule, circuit.boundary, length)
        name, found = decide(part, method)
        if found:
            break
    if not found:
        return name, None

    def cells() -> Array:
        return next(cells for cells in strands.cells(n) if len(cells) == part.n)

    def whole(rows: Array, places: Array) -> Array:
        result = np.zeros((*rows.shape[:-1], n), cell_type(circuit.states))
        result[..., places] = rows
        return result

    def garden(image: Array) -> Array:
        outputs = (cells() - strands.shift) % n
        return whole(garden_of_eden(part, found, image[outputs]), outputs)

    return name, Disproof(lambda: whole(found.collision(), cells()), garden)


def _by_statements(circuit: Circuit, method: str) -> tuple[str, Disproof | None]:
    """Maps of a finite set compose to a bijection exactly when each is one."""
    parts = statement_rules(circuit.rule)
    if not parts:
        raise InconclusiveError
    for rule, boundary in parts:
        name, found = decide(Circuit(rule, boundary, circuit.n), method)
        if found:
            return name, found if len(parts) == 1 else Disproof(partial(_whole_collision, circuit))
    return name, None


def _whole_collision(circuit: Circuit) -> Array:
    found = _by_rank(circuit) if circuit.affine else _by_solver(circuit)
    assert found
    return found.collision()


def _enumerated_garden(circuit: Circuit, _image: Array) -> Array:
    return enumeration.witnesses(all_images(circuit), circuit.states, circuit.width)[1]


def _table_garden(circuit: Circuit, image: Array) -> Array:
    automaton = Tabulated.of(circuit.rule, circuit.boundary)
    if circuit.n < automaton.width:
        raise InconclusiveError
    return eden.garden_of_eden(automaton, image)


def _symbolic_garden(circuit: Circuit, image: Array) -> Array:
    from revca._methods.symbolic import fibres, machine

    local = only_map(circuit.rule)
    assert local
    # On a ring, counting follows every state from every first state.
    most = sqrt(limit("max_nodes")) if circuit.boundary.is_ring else limit("max_nodes") / 64
    built = machine.build(local, circuit.rule.left, circuit.boundary, circuit.n, most_states=most)
    return fibres.garden_of_eden(fibres.Walker(built), image)


_METHODS: dict[str, Callable[[Circuit], Disproof | None]] = {
    "construction": lambda _: None,
    "linear": _by_algebra,
    "matrix": _by_rank,
    "enumerate": _by_enumeration,
    "short rows": _by_short_rows,
    "pair-graph": _by_pair_graph,
    "symbolic": partial(_symbolically, paired=False),
    "paired": partial(_symbolically, paired=True),
    "sat": _by_solver,
}
_REDUCTIONS = {"strands": _by_strands, "statements": _by_statements}
_GARDENS = {"enumerate": _enumerated_garden, "table": _table_garden, "symbolic": _symbolic_garden}
