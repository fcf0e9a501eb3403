"""Proves what the bounds on a term are too coarse to show, such as what an `if` has ruled out."""

import random
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from revca._code import terms
from revca._code.registers import needed_terms, program_of
from revca._code.terms import Integer, Term
from revca._runtime.limits import Trial, limits
from revca._words.model.words import Words

# For all the proofs of one reading, so that no code takes long to refuse.
_MOST_GATES = 300_000
_MOST_CONFLICTS = 2000
_SAMPLES = 8


class Prover:
    def __init__(self) -> None:
        self.conditions: list[Integer] = []
        """Those of the branches that are under way. Each is 1 here."""
        self._gates_left = _MOST_GATES

    def confined(self, term: Integer, low: int, high: int) -> Integer | None:
        """The same number with these bounds, or None if it is not shown to keep to them here."""
        if terms.lies_within(term, low, high):
            return term
        if isinstance(term, int) or term.width == terms.UNBOUNDED or self._gates_left < 0:
            return None
        outside = terms.combine("or", terms.compare("<", term, low), terms.compare(">", term, high))
        if not self._never_all([outside, *self.conditions]):
            return None
        # Both ways of a branch are worked out, so the bounds must hold on the other way too.
        if not low and not high & high + 1:
            return terms.combine("and", term, high)
        width = max(term.width, terms.machine_width(terms.bits_for(low, high)))
        return Term("select", (outside, low, term), low, high, width)

    def _never_all(self, truths: Sequence[Integer]) -> bool:
        together = reduce(partial(terms.combine, "and"), truths)
        inputs = [term for term in needed_terms([together]) if term.operation == "input"]
        if not inputs:
            return not together
        words = Words(program_of(inputs, [(together, 1)]), n=1)
        self._gates_left -= words.gate_count
        if self._gates_left < 0:
            return False
        rng = random.Random(0)
        for _ in range(_SAMPLES):
            if any(words.on_integers([rng.getrandbits(term.width) for term in inputs])):
                return False
        from revca._core.one_n import sat

        with Trial(), limits(max_conflicts=_MOST_CONFLICTS):
            return next(sat.preimages(words.gates, np.ones(1, np.uint8)), None) is None
        self._gates_left = -1
        return False
