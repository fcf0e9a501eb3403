"""Every n, by following the rows that the linear part takes to zero, modulo a prime p.

Read such a row from left to right. After some cells, all that matters is its last window, and the
windows that can occur form a vector space. It starts as those with zero outputs at the left edge.
Each new cell brings one equation. Then n cells are irreversible exactly if a row that is not zero
has come to a window of zeros, or if a window that is not zero has zero outputs at the right edge.
Each space fixes the next, so once one repeats, the terms do.
"""

from collections.abc import Mapping, Sequence

from revca._proofs.checkers.claim import Terms, repeating, require, require_claim
from revca._proofs.checkers.primes import prime_factors
from revca._proofs.checkers.rows import Automaton

Vectors = list[list[int]]


def echelon(vectors: Vectors, p: int) -> Vectors:
    """The one basis of their span that is in reduced echelon form."""
    basis: dict[int, list[int]] = {}
    for vector in vectors:
        for pivot, row in basis.items():
            if c := vector[pivot]:
                vector = [(a - c * b) % p for a, b in zip(vector, row, strict=True)]
        if any(vector):
            pivot = next(i for i, a in enumerate(vector) if a)
            inverse = pow(vector[pivot], -1, p)
            vector = [a * inverse % p for a in vector]
            for other, row in basis.items():
                if c := row[pivot]:
                    basis[other] = [(a - c * b) % p for a, b in zip(row, vector, strict=True)]
            basis[pivot] = vector
    return [basis[pivot] for pivot in sorted(basis)]


def solutions(vectors: Vectors, equations: Sequence[Sequence[int]], p: int) -> Vectors:
    """A basis of the combinations of some vectors that satisfy the equations."""
    count = len(equations)
    rows = [[sum(map(int.__mul__, e, v)) % p for e in equations] + v for v in vectors]
    return [row[count:] for row in echelon(rows, p) if not any(row[:count])]


def terms_modulo(linear: Automaton, p: int) -> Terms:
    # A window holds all but one cell of a neighbourhood, and all that a mirror shows.
    width = max(linear.left + linear.right, linear.left + 1, linear.right + 1)
    cut = width - linear.right

    def units(n: int) -> Vectors:
        return [[int(i == j) for j in range(n)] for i in range(n)]

    def matrix(n: int) -> list[tuple[int, ...]]:
        return list(zip(*map(linear.step, units(n)), strict=True))

    terms = "".join("0" if solutions(units(n), matrix(n), p) else "1" for n in range(1, width))
    at_the_edges, next_output = matrix(width), matrix(width + 1)[cut]
    space = solutions(units(width), at_the_edges[:cut], p)
    seen: dict[str, int] = {}
    while repr(space) not in seen:
        seen[repr(space)] = len(terms)
        terms += "0" if solutions(space, at_the_edges[cut:], p) else "1"
        longer = solutions([*([*v, 0] for v in space), [0] * width + [1]], [next_output], p)
        space = echelon([vector[1:] for vector in longer], p)
        if len(space) < len(longer):
            print(f"Mod {p}, a row that steps to zero ends in zeros from n = {len(terms) + 1} on.")
            return repeating(terms, "0")
    start = seen[repr(space)]
    print(f"Mod {p}, the space for n = {len(terms) + 1} is that for n = {start + 1}.")
    return repeating(terms[:start], terms[start:])


def check_linear_edges(
    states: int, weights: Mapping[int, int], boundary: str, claim: Terms
) -> None:
    def rule(x: dict[int, int]) -> int:
        return sum(weight * x[offset] for offset, weight in weights.items())

    require(boundary != "periodic", "the row has edges")
    # Constants, in the rule or beyond the edges, add the same to every image.
    linear = Automaton(states, [0, *weights], rule, boundary, (0, 0))
    require_claim(claim, *(terms_modulo(linear, p) for p in prime_factors(states)))
