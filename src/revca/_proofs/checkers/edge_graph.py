"""Every n, by reading two rows with equal outputs from left to right.

After some cells, all that matters is the last window of each row, and whether the rows have
differed. The frontier is the set of all such triples. It starts with the windows whose outputs at
the left edge agree, and n cells collide exactly if it then has a triple that has differed and whose
outputs at the right edge agree. Each frontier fixes the next, so once one repeats, the terms do.
"""

from itertools import product

from revca._proofs.checkers.claim import Terms, repeating, require, require_claim
from revca._proofs.checkers.rows import Automaton


def check_edges(automaton: Automaton, claim: Terms) -> None:
    require(automaton.boundary != "periodic", "the row has edges")
    s, left, right = automaton.states, automaton.left, automaton.right
    # A window holds all but one cell of a neighbourhood, and all that a mirror shows.
    width = max(left + right, left + 1, right + 1)
    terms = ""
    for n in range(1, width):
        images = {tuple(automaton.step(row)) for row in product(range(s), repeat=n)}
        terms += "1" if len(images) == s**n else "0"
    # A window is numbered by its cells, with the leftmost as the highest digit.
    alone = [automaton.step(window) for window in product(range(s), repeat=width)]
    longer = product(range(s), repeat=width + 1)
    outputs, w = [automaton.output(cells, width - right) for cells in longer], s**width
    starts, ends = [out[: width - right] for out in alone], [out[width - right :] for out in alone]

    def successors(a: int, b: int, differed: bool) -> list[tuple[int, int, bool]]:
        pairs = product(range(a * s, a * s + s), range(b * s, b * s + s))
        return [(x % w, y % w, differed or x != y) for x, y in pairs if outputs[x] == outputs[y]]

    triples = list(product(range(w), range(w), (False, True)))
    numbers = {triple: number for number, triple in enumerate(triples)}
    following = [[numbers[after] for after in successors(*triple)] for triple in triples]
    colliding = {
        numbers[a, b, differed] for a, b, differed in triples if differed and ends[a] == ends[b]
    }
    pairs = product(range(w), repeat=2)
    frontier = frozenset(numbers[a, b, a != b] for a, b in pairs if starts[a] == starts[b])
    seen: dict[frozenset[int], int] = {}
    while frontier not in seen:
        seen[frontier] = len(terms)
        terms += "1" if colliding.isdisjoint(frontier) else "0"
        frontier = frozenset(after for number in frontier for after in following[number])
    print(f"The frontier for n = {len(terms) + 1} is that for n = {seen[frontier] + 1}.")
    require_claim(claim, repeating(terms[: seen[frontier]], terms[seen[frontier] :]))
