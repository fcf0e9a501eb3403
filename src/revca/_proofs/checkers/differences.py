"""Which rings can collide at all, by the cells at which two rows with one image can differ.

A ring unrolls into an infinite row, so what no window of two such rows shows, no two rings show.
A lemma (pattern, q, r) says that wherever the rows show the pattern, they show it again at one of
q, 2q, ..., r cells on. On a ring of n cells the pattern also recurs n cells on. So any r cells in a
row show it at a place of each residue mod q that is a multiple of gcd(n, q). If no window allows
that, the rings do not show the pattern at all, and later lemmas may assume so.
"""

from collections.abc import Sequence

from revca._proofs.checkers.claim import require
from revca._proofs.checkers.rows import Automaton
from revca._proofs.checkers.solver import Formula

# Each item is an offset, and the two rows' states there, or None if they only have to differ.
Pattern = Sequence[tuple[int, tuple[int, int] | None]]
Lemma = tuple[Pattern, int, int]


def check_differences(
    automaton: Automaton, margin: int, lemmas: Sequence[Lemma], moduli: Sequence[int]
) -> None:
    """Prove that no ring collides, unless n is a multiple of one of the moduli."""
    require(automaton.boundary == "periodic", "the cells form a ring")
    formula, cells = Formula(automaton.states), 2 * margin + 1
    one, other = formula.two_rows(automaton, cells, range(automaton.left, cells - automaton.right))
    differs = list(map(formula.differs, one, other))

    def shows(pattern: Pattern, place: int) -> int:
        """The literal that is true exactly where the pattern is at this cell of the window."""
        parts, whole = [], formula.literal()
        for offset, states in pattern:
            require(0 <= (i := place + offset) < cells, "a pattern lies within the window")
            parts += (
                [one[i].literals[states[0]], other[i].literals[states[1]]]
                if states
                else [differs[i]]
            )
        formula.solver.append_formula(
            [[whole, *(-x for x in parts)], *([-whole, x] for x in parts)]
        )
        return whole

    for pattern, q, r in lemmas:
        later = [-shows(pattern, margin + k * q) for k in range(1, r // q + 1)]
        recurs = later and not formula.solver.solve([shows(pattern, margin), *later])
        require(recurs, f"the pattern {pattern} recurs")
        q, r = abs(q), abs(r)
        first = margin - r // 2
        for common in (d for d in range(1, q + 1) if q % d == 0 and all(d % m for m in moduli)):
            supposed = formula.literal()
            for start in range(first, first + q, common):
                places = range(start, first + r, q)
                formula.solver.add_clause([-supposed, *(shows(pattern, i) for i in places)])
            require(not formula.solver.solve([supposed]), f"gcd(n, {q}) = {common} is ruled out")
        # The two rows can be swapped.
        swapped = [(offset, states and (states[1], states[0])) for offset, states in pattern]
        offsets = [offset for offset, _ in pattern]
        for i in range(-min(offsets), cells - max(offsets)):
            formula.solver.append_formula([[-shows(pattern, i)], [-shows(swapped, i)]])
    require(not formula.solver.solve([differs[margin]]), "no cell is left that can differ")
    print(f"By the lemmas, rings collide only at multiples of {list(moduli)}.")
