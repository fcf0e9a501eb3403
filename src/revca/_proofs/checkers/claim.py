"""The claim, and how it is compared with what is proved."""

import re
import sys
from math import lcm
from typing import Any, NamedTuple

# A union of residue classes: for each modulus, some residues.
Classes = dict[int, set[int]]


class Terms(NamedTuple):
    """Term n is 1 if n cells are reversible. Past the prefix, exactly the n in `zeros` are 0."""

    prefix: str
    zeros: Classes

    def is_reversible(self, n: int) -> bool:
        if n <= len(self.prefix):
            return self.prefix[n - 1] == "1"
        return not any(n % modulus in residues for modulus, residues in self.zeros.items())


def require(holds: object, statement: str) -> None:
    if not holds:
        sys.exit(f"NOT PROVED: could not confirm that {statement}")


def repeating(prefix: str, cycle: str) -> Terms:
    places = enumerate(cycle, len(prefix) + 1)
    return Terms(prefix, {len(cycle): {n % len(cycle) for n, term in places if term == "0"}})


def read_claim(claim: Any) -> Terms:
    """Either prefix(cycle)*, or a prefix and the classes of the irreversible n after it."""
    if isinstance(claim, str):
        match = re.fullmatch(r"([01]*)\(([01]+)\)\*", claim)
        require(match, "the claim is written like 11(10)*")
        return repeating(*match.groups() if match else ())
    require(set(claim["prefix"]) <= {"0", "1"}, "the prefix has only 0 and 1")
    zeros = {m: {r % m for r in residues} for m, residues in claim["classes"].items()}
    return Terms(claim["prefix"], zeros)


def contains(whole: Classes, part: Classes) -> bool:
    """Whether every n in `part` is seen to be in `whole`."""
    for modulus, residues in part.items():
        # The n that are not yet accounted for, as residues mod `period`.
        period, left = modulus, set(residues)
        for other in sorted(whole, key=lambda other: lcm(other, modulus)):
            longer = lcm(period, other)
            if left and len(left) * longer // period <= 10**7:
                finer = (n for residue in left for n in range(residue, longer, period))
                period, left = longer, {n for n in finer if n % other not in whole[other]}
        if left:
            return False
    return True


def require_claim(claim: Terms, *proved: Terms) -> None:
    """The claim must be 1 exactly where all the proved sequences are."""
    zeros: Classes = {}
    for modulus, residues in (item for terms in proved for item in terms.zeros.items()):
        zeros.setdefault(modulus, set()).update(residues)
    for n in range(1, max(len(terms.prefix) for terms in (claim, *proved)) + 1):
        found = all(terms.is_reversible(n) for terms in proved)
        require(claim.is_reversible(n) == found, f"term {n} is as claimed")
    require(contains(zeros, claim.zeros), "the large n that are claimed irreversible are so")
    require(contains(claim.zeros, zeros), "the large n that are claimed reversible are so")
