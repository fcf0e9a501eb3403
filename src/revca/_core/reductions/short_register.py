"""A shift register loses only what its formula does, so cells that it never reads do not matter."""

from functools import partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.feedback import Feedback
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Engine, Offer


class ByShortRegister(Engine):
    name = "feedback"

    @classmethod
    def serves(cls, method: str) -> bool:
        return method != "enumerate"

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        if not (short := _shortened(stage)):
            return None

        def run() -> Decision:
            collision, method = self.planner.decide(short)
            return Decision(collision and (lambda: _padded(collision(), short.n, stage.n)), method)

        return Offer(0, run, final=True)

    def nullity(self, stage: Stage) -> Offer[int] | None:
        short = _shortened(stage)
        return Offer(0, partial(self.planner.ask, lambda e: e.nullity(short))) if short else None

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        if not (short := _shortened(stage)):
            return None

        def run() -> Array:
            short_image = np.append(image[: short.n - 1], image[-1:])
            return _padded(self.planner.garden_of_eden(short, short_image), short.n - 1, stage.n)

        return Offer(0, run)


def _shortened(stage: Stage) -> Feedback | None:
    """The register that ends at the last cell that the formula reads, if that one is shorter."""
    if isinstance(stage, Feedback) and stage.n > stage.formula.size:
        return stage.at(stage.formula.size)
    return None


def _padded(rows: Array, place: int, n: int) -> Array:
    """With zeros put in before `place`, to make n cells."""
    return np.insert(rows, np.full(n - rows.shape[-1], place), 0, axis=-1)
