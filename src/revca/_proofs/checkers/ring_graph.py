"""The reversible n, by the pair graph (Sutner 1991).

A vertex is a pair of windows of m - 1 cells. An edge adds a cell to each window, such that the two
outputs are equal. Two rings of n cells have one image exactly if they spell a closed walk of n
edges, and they differ exactly if the walk meets a pair of different windows. A closed walk stays in
one strongly connected component, and its length is a multiple of that component's period.
"""

from itertools import product
from math import gcd

from revca._proofs.checkers.claim import Terms, require
from revca._proofs.checkers.families import check_multiples
from revca._proofs.checkers.rows import Automaton


def pair_graph(automaton: Automaton) -> tuple[list[list[int]], int]:
    """The successors of each vertex, and the number w of windows. Vertex a * w + b is (a, b)."""
    s, size = automaton.states, max(automaton.left + automaton.right + 1, 2)
    outputs = [automaton.output(cells, automaton.left) for cells in product(range(s), repeat=size)]
    w, successors = s ** (size - 1), []
    for a, b in product(range(w), repeat=2):
        longer = product(range(a * s, a * s + s), range(b * s, b * s + s))
        successors.append([x % w * w + y % w for x, y in longer if outputs[x] == outputs[y]])
    return successors, w


def components(successors: list[list[int]]) -> list[set[int]]:
    """The strongly connected components, by Kosaraju's two searches."""
    finished, seen = [], set()
    stack = [(vertex, False) for vertex in range(len(successors))]
    while stack:
        vertex, is_done = stack.pop()
        if is_done:
            finished.append(vertex)
        elif vertex not in seen:
            seen.add(vertex)
            stack += [(vertex, True), *((after, False) for after in successors[vertex])]
    predecessors: list[list[int]] = [[] for _ in successors]
    for vertex, afters in enumerate(successors):
        for after in afters:
            predecessors[after].append(vertex)
    found = []
    for root in reversed(finished):
        members = [root] if root in seen else []
        seen.discard(root)
        for vertex in members:
            members += [before for before in predecessors[vertex] if before in seen]
            seen.difference_update(predecessors[vertex])
        found.append(set(members))
    return [members for members in found if members]


def period(successors: list[list[int]], members: set[int]) -> int:
    """A number that divides the length of every closed walk in it. 0 if it has no edge."""
    queue = [min(members)]
    depths, common = {queue[0]: 0}, 0
    for vertex in queue:
        for after in members.intersection(successors[vertex]):
            if after not in depths:
                depths[after] = depths[vertex] + 1
                queue.append(after)
            common = gcd(common, depths[vertex] + 1 - depths[after])
    return common


def check_rings(automaton: Automaton, claim: Terms) -> None:
    require(automaton.boundary == "periodic", "the cells form a ring")
    successors, w = pair_graph(automaton)
    unequal = [each for each in components(successors) if any(v // w != v % w for v in each)]
    cyclic = [(each, p) for each in unequal if (p := period(successors, each))]
    periods = sorted({p for _, p in cyclic})
    print(f"The pair graph has {w * w} vertices. Rings collide only at multiples of {periods}.")

    def collides(n: int) -> bool:
        for members in (each for each, p in cyclic if n % p == 0):
            # Bit k of reached[v] says that a walk of so many edges leads from v to start k.
            starts = {v: 1 << k for k, v in enumerate(members) if v // w != v % w}
            reached = starts
            for _ in range(n):
                before, reached = reached, dict.fromkeys(members, 0)
                for vertex in members:
                    for after in successors[vertex]:
                        reached[vertex] |= before.get(after, 0)
            if any(reached[vertex] & bit for vertex, bit in starts.items()):
                return True
        return False

    check_multiples(periods, claim, collides)
