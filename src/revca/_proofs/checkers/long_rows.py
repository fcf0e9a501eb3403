"""That all long rows with edges are reversible if one is, since rows differ only near an edge."""

from revca._proofs.checkers.claim import Terms, require
from revca._proofs.checkers.rows import Automaton
from revca._proofs.checkers.solver import Formula, collides


def steady_if_injective(automaton: Automaton, margin: int) -> int:
    """If a window's outputs decide its middle cell, rows differ only within `margin` of an edge.

    From this n on, no output reads such cells at both edges, or one of them and the far edge. So a
    collision leaves one at a single edge, and that fits every other long row too.
    """
    formula, cells = Formula(automaton.states), 2 * margin + 1
    one, other = formula.two_rows(automaton, cells, range(automaton.left, cells - automaton.right))
    middle = formula.differs(one[margin], other[margin])
    require(not formula.solver.solve([middle]), "the outputs decide the middle cell")
    return 2 * margin + automaton.left + automaton.right + 1


def steady_if_one_sided(automaton: Automaton) -> int:
    """Let a rule read only to its right, and permute its own cell. (The left is alike.)

    The last difference of two rows would change its own output, unless that reads beyond the edge.
    So it lies in the last m cells, which read only each other, and collide as a row of their own.
    """
    require(not (automaton.left and automaton.right), "the rule reads to one side only")
    formula, size = Formula(automaton.states), automaton.left + automaton.right + 1
    one, other = formula.two_rows(automaton, size, range(automaton.left, automaton.left + 1))
    differs = list(map(formula.differs, one, other))
    alone = [x if i == automaton.left else -x for i, x in enumerate(differs)]
    require(not formula.solver.solve(alone), "the rule permutes its own cell")
    return size


def check_long_rows(automaton: Automaton, steady: int, claim: Terms) -> None:
    """The reversible n, given that a collision at any n >= steady gives one at n = steady."""
    require(automaton.boundary != "periodic", "the row has edges")
    require(not collides(automaton, steady), f"n = {steady} is reversible")
    for n in filter(claim.is_reversible, range(1, steady)):
        require(not collides(automaton, n), f"n = {n} is reversible")
    print(f"No two rows collide at n = {steady} or beyond, nor at the smaller n claimed.")
