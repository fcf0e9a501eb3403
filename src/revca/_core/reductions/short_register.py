"""A shift register loses only what its formula does, so cells that it never reads do not matter."""

from functools import partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.feedback import Feedback
from revca._core.offers import Decision, Offer
from revca._core.planner import METHODS, Engine


class ByShortRegister(Engine[Feedback]):
    name = "feedback"
    takes = Feedback
    serves = METHODS - {"enumerate"}

    def decide(self, stage: Feedback) -> Offer[Decision] | None:
        if not (short := _shortened(stage)):
            return None

        def run() -> Decision:
            found = self.planner.decide(short)
            whole = found.carried(lambda rows: _padded(rows, short.n, stage.n))
            return whole._replace(nullity=found.nullity)

        return Offer(0, run, final=True)

    def nullity(self, stage: Feedback) -> Offer[int] | None:
        short = _shortened(stage)
        return Offer(0, partial(self.planner.nullity, short)) if short else None

    def garden_of_eden(self, stage: Feedback, image: Array) -> Offer[Array] | None:
        if not (short := _shortened(stage)):
            return None

        def run() -> Array:
            short_image = np.append(image[: short.n - 1], image[-1:])
            return _padded(self.planner.garden_of_eden(short, short_image), short.n - 1, stage.n)

        return Offer(0, run)


def _shortened(stage: Feedback) -> Feedback | None:
    """The register that ends at the last cell that the formula reads, if that one is shorter."""
    if stage.n > stage.formula.size:
        return stage.at(stage.formula.size)
    return None


def _padded(rows: Array, place: int, n: int) -> Array:
    """The rows with zeros put in before `place`, to make n cells."""
    return np.insert(rows, np.full(n - rows.shape[-1], place), 0, axis=-1)
