"""The irreversible n: two different rows with one image, for each of them.

A family is a head, a loop and a tail for each of two rows. It claims that the rows
head + loop * k + tail collide, for every k >= 0. An output depends on a stretch of at most m + 1
cells, or on such stretches at the two ends. Once the loops outgrow that by a whole copy, another
copy adds no new stretch and changes neither end. So a few k prove them all.
"""

from collections.abc import Callable, Sequence

from revca._proofs.checkers.claim import Classes, Terms, contains, require
from revca._proofs.checkers.rows import Automaton

# For each of the two rows: its head, loop and tail, with a character for each cell.
Family = Sequence[Sequence[str]]


def check_families(automaton: Automaton, families: Sequence[Family], claim: Terms) -> None:
    held: Classes = {}
    spans = []
    for family in families:
        lengths = {tuple(map(len, parts)) for parts in family}
        require(len(family) == 2 and len(lengths) == 1, "a family's two rows are equally long")
        ((head, loop, tail),) = lengths
        stretch = automaton.left + automaton.right + 2
        for k in range(stretch // loop + 3 if loop else 1):
            one, other = ([int(c, 36) for c in h + lp * k + t] for h, lp, t in family)
            require(max(one + other) < automaton.states, "a family's cells are states")
            collide = one != other and automaton.step(one) == automaton.step(other)
            require(collide, f"a family's rows collide at n = {len(one)}")
        spans.append((head + tail, loop))
        if loop:
            held.setdefault(loop, set()).add((head + tail) % loop)
    last = max([len(claim.prefix), *(start for start, _ in spans)])
    small = {n for start, loop in spans for n in range(start, last + 1, loop or last + 1)}
    for n in range(1, last + 1):
        require(claim.is_reversible(n) or n in small, f"n = {n} is irreversible")
    require(contains(held, claim.zeros), "the large n that are claimed irreversible are so")
    print("Replayed the families of collisions. They hold every irreversible n.")


def check_multiples(moduli: Sequence[int], claim: Terms, collides: Callable[[int], bool]) -> None:
    """The reversible n, once it is proved that only multiples of these moduli can collide."""
    multiples = {modulus: {0} for modulus in moduli}
    require(contains(claim.zeros, multiples), "the large n that are claimed reversible are so")
    doubtful = [n for n in range(1, len(claim.prefix) + 1) if any(n % m == 0 for m in moduli)]
    left = [n for n in doubtful if claim.is_reversible(n)]
    for n in left:
        require(not collides(n), f"n = {n} is reversible")
    if left:
        print(f"No two rows collide for any of the n that were left: {left}.")
