"""One family of irreversible n, as the corrected circuit theorem gives it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Expression:
    """n = the length of `path` + x1 * len(circuit 1) + x2 * len(circuit 2) + ...

    Each x is a whole number from 0, on one condition: the circuits with x > 0 must all be joined
    to the path, directly or through each other, by shared vertices.
    """

    path: tuple[int, ...]
    """A simple path from the root to a negative vertex."""
    step: int
    """The gcd of the circuits' lengths: the large values are all n = `constant` modulo this."""
    circuits: tuple[tuple[int, tuple[int, ...]], ...] = field(repr=False)
    """The number and the vertices of each circuit that can be joined to the path."""

    @property
    def constant(self) -> int:
        return len(self.path) - 1

    def values(self, most: int) -> set[int]:
        """The values of n up to `most`, from the definition, in up to exponential time."""
        start = (self.constant, frozenset(self.path))
        seen, pending = {start}, [start]
        while pending:
            total, joined = pending.pop()
            for _, circuit in self.circuits:
                if total + len(circuit) <= most and not joined.isdisjoint(circuit):
                    state = (total + len(circuit), joined.union(circuit))
                    if state not in seen:
                        seen.add(state)
                        pending.append(state)
        return {total for total, _ in seen if total <= most}

    def __str__(self) -> str:
        terms = [f"{len(c) if len(c) > 1 else ''}x{number}" for number, c in self.circuits]
        return " + ".join([str(self.constant), *terms])
