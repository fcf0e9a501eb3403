"""Collisions, and what stands in for them, in words that could go into a paper."""

import numpy as np

from revca._cli.text import shortened
from revca._core.differences.bound import DIFFERS, Bound, Lemma
from revca._core.model.digits import abbreviate, format_digits
from revca._core.pumping.family import Family
from revca._questions.explain import Explanation, bound_of

LONGEST_SHOWN_PART = 200

_BY_PAIRS = (
    "Two rows with one image are a walk in the pair graph, whose vertices are pairs of windows. "
    "It has no such walk of any other length."
)
_PROOFS = {
    "construction": "The rule is reversible by construction: it comes with its inverse.",
    "linear": "For every other n, the rule's matrix has full rank.",
    "pair-graph": _BY_PAIRS,
    "symbolic": _BY_PAIRS,
    "pumping": "Each was decided alone, and has no collision. `revca check -n N --dimacs FILE` "
    "writes that question for any SAT solver.",
    "sat": "The rule is triangular: each cell is recovered from its own output and the cells on "
    "one side. So only the cells at that edge can collide, and those were decided directly.",
}


def shortest_parts(family: Family) -> Family:
    """With the copies of the loop that its head and tail hold left out. So k may start past 0."""
    head, loop, tail = family
    while family.step and np.array_equal(head[..., -family.step :], loop):
        head = head[..., : -family.step]
    while family.step and np.array_equal(tail[..., : family.step], loop):
        tail = tail[..., family.step :]
    return Family(head, loop, tail)


def family_sentence(family: Family, states: int) -> str:
    short = shortest_parts(family)
    one, other = (_row_text(short, row, states) for row in (0, 1))
    sentence = f"For {family.sizes}, the rows {one} and {other} collide"
    if not family.step:
        return sentence + "."
    length = f"{family.step if family.step > 1 else ''}k"
    return f"{sentence}, where n = {length}" + (f" + {short.start}." if short.start else ".")


def _row_text(family: Family, row: int, states: int) -> str:
    lanes = []
    for parts in zip(*(part[row] for part in family), strict=True):
        head, loop, tail = (shortened(format_digits(p, states), LONGEST_SHOWN_PART) for p in parts)
        lanes.append(" ".join(filter(None, [head, loop and f"({loop})^k", tail])))
    return " / ".join(lanes)


def factor_text(found: Explanation) -> list[str]:
    """What a linear rule's factors say of its sequence."""
    opening = (
        "The rule's polynomial has its weights as coefficients, with the leftmost cell's lowest; "
        "for several lanes it is the determinant of their matrix. "
        "The order of an irreducible factor is the least n for which it divides x^n - 1."
    )
    if found.sequence.moduli is not None and found.boundary == "periodic":
        return [opening, "A ring is irreversible exactly when some order divides n."]
    return [
        opening,
        "A row that steps to zero obeys the polynomial's recurrence, so it repeats after the lcm "
        "of the orders, times a power of the prime if a factor is repeated. It collides with the "
        "row of zeros at each n at which it fits both edges.",
    ]


def factor_table(found: Explanation) -> list[list[str]]:
    rows = [
        [
            shortened(factor["polynomial"]),
            str(factor["prime"]),
            str(factor["multiplicity"]),
            abbreviate(factor["order"]) if factor["order"] else "past --max-factor-bits",
        ]
        for factor in found.factors or ()
    ]
    return [["factor", "mod", "multiplicity", "order"], *rows]


def reversible_text(found: Explanation) -> str:
    """How the n with no collision were proved to have none."""
    if bounded := bound_of(found):
        return _bound_text(*bounded, found.boundary == "periodic")
    method = found.sequence.method or ""
    proof = _PROOFS.get(method, f"The {method} method proves that there is no other collision.")
    if found.sequence.kind == "strictly-reversible":
        return proof.replace(" other", "")
    return proof


def _bound_text(bound: Bound, stride: int, is_ring: bool) -> str:
    """Why two rows with one image cannot differ, by what a SAT solver showed of a window."""
    opening = "Call a cell at which two rows with one image differ a difference."
    if not bound.lemmas:
        text = (
            f"{opening} The outputs within {bound.margin * stride:,} cells of a cell decide it, so "
            "the rule is injective"
        )
        edges = (
            ", and differences lie only near an edge. In a long row each edge is then a question "
            "of its own, with one answer for every n. The short rows were decided one by one."
        )
        return text + ("." if is_ring else edges)
    sentences = [_lemma_text(lemma, stride) for lemma in bound.lemmas]
    moduli = " or ".join(map(str, bound.moduli))
    length = "n" if stride == 1 else f"the length of a strand of cells {stride} apart"
    unless = f"Unless {moduli} divides {length}, a ring" if moduli else "A ring"
    closing = (
        f"{unless} would then have to show {'these' if len(sentences) > 1 else 'this'} at cells "
        "where no two rows can, and so it has no difference."
    )
    return " ".join(
        [opening, "Then " + "; where that never occurs, ".join(sentences) + ".", closing]
    )


def _lemma_text(lemma: Lemma, stride: int) -> str:
    step, reach = abs(lemma.step) * stride, abs(lemma.reach) * stride
    *nearer, farthest = map(str, range(step, reach + 1, step))
    if len(nearer) > 2:
        nearer[2:] = ["..."]
    distances = f"{', '.join(nearer)} or {farthest}" if nearer else farthest
    where = f"{distances} cells to its {'right' if lemma.step > 0 else 'left'}"
    if lemma.pattern == DIFFERS:
        return f"a difference forces another {where}"
    shown = [
        f"{offset * stride}" + (" ({} against {})".format(*states) if states else "")
        for offset, states in sorted(lemma.pattern, key=lambda each: each.offset)
    ]
    return f"a set of differences at the offsets {', '.join(shown)} forces another such set {where}"
