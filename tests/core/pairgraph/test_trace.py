"""Collisions from walks."""

from by_definition import assert_collides, automaton_of, stage_for

from revca._core.pairgraph import trace


def test_a_closed_walk_that_splits_off_the_diagonal_late():
    """The first steps leave the frontier empty, which is no repeat while the origin spreads."""
    circuit = stage_for("x2*(x1+1) + x0*x1*x2", 12)
    assert_collides(circuit, trace.closed_walk(automaton_of(circuit), (0, 0), 12))
