"""Takes very many steps at once: by powering an affine map, and else by finding the row's cycle."""

from contextlib import suppress

import numpy as np

from revca._methods.circuit import matrix
from revca._methods.circuit.circuit import Circuit
from revca._methods.cycles.trajectory import Trajectory
from revca._model.arrays import Array
from revca._model.errors import LimitError
from revca._model.limits import capped, exceeded, limit
from revca._notation.rule import affine_map, is_second_order
from revca._questions.choice import BRIEF, InconclusiveError, first_answer, for_leaps
from revca._questions.disproof import decide

# This many times the limit on finding a cycle, stepping all the way is no longer an option.
_MOST_PLAIN_FACTOR = 256
# How many steps on cost about what one step back does.
_STEPS_ON_PER_STEP_BACK = 200


def leap(circuit: Circuit, rows: Array, steps: int) -> Array | None:
    """The rows, as [row, cell], that many steps on or back. None if they are best taken singly."""
    if steps < 0 and is_second_order(circuit.rule):
        later = leap(circuit, np.roll(rows, circuit.n, axis=1), -steps)
        return None if later is None else np.roll(later, circuit.n, axis=1)
    plan = list(for_leaps(circuit, abs(steps), len(rows)))
    if not plan or (steps < 0 and not _is_known_bijection(circuit)):
        return None
    with suppress(InconclusiveError):
        return first_answer(plan, lambda name: _METHODS[name](circuit, rows, steps))[1]
    return None


def _is_known_bijection(circuit: Circuit) -> bool:
    with suppress(LimitError), capped(**BRIEF):
        return decide(circuit)[1] is None
    return False


def _by_polynomial(circuit: Circuit, rows: Array, steps: int) -> Array:
    from revca._methods.cycles import powers
    from revca._methods.linear import rules as linear

    rule, local = circuit.rule, affine_map(circuit.rule)
    assert local
    weights = {place - rule.left: weight for place, weight in local.weights.items()}
    each = linear.ring_inverse(rule, circuit.n) if steps < 0 else (weights, local.constant)
    return powers.on_a_ring(*each, rule.states, rows, abs(steps))


def _by_matrix(circuit: Circuit, rows: Array, steps: int) -> Array:
    if not (affine := circuit.affine):
        raise InconclusiveError
    from revca._methods.cycles.powers import Powers

    each = matrix.inverse(affine) if steps < 0 else affine
    return Powers(each, reused=False).apply(rows, abs(steps))


def _by_cycle(circuit: Circuit, rows: Array, steps: int) -> Array:
    """Backwards, the map is a bijection, so a row comes round again to those before it."""
    endless = abs(steps) > _MOST_PLAIN_FACTOR * limit("max_configurations")
    most = limit("max_configurations")
    if not endless:
        most = steps if steps > 0 else min(most, -steps * _STEPS_ON_PER_STEP_BACK)
    trajectory, later = Trajectory(circuit, most * len(rows), at_most=most != steps), []
    for start in rows:
        row, taken, period = trajectory.repeat(start, most)
        if period is None and endless:
            problem = (
                f"the row was not seen to repeat in {most:,} steps, so no steps can be skipped"
            )
            raise exceeded("max_configurations", problem)
        if period is None and steps < 0:
            raise InconclusiveError
        later.append(trajectory.run(row, (steps - taken) % (period or 1))[0])
    return np.array(later)


_METHODS = {"polynomial": _by_polynomial, "matrix": _by_matrix, "steps": _by_cycle}
