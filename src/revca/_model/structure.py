"""The three ways in which a rule says what a row becomes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from revca._model.arrays import Array, frozen
from revca._model.local_maps import LocalMap
from revca._model.word import Word

_ONE_CELL = frozen(np.zeros(1, np.int32))


@dataclass(frozen=True, eq=False)
class Cellular:
    """Cell i follows maps[pattern[i % len(pattern)]]. All the maps have one size."""

    maps: tuple[LocalMap, ...]
    pattern: Array
    left: int
    second_order: bool = False
    """If so, a configuration is two rows end to end, and (a, b) steps to (b, f(b) - a)."""

    @staticmethod
    def uniform(local: LocalMap, left: int) -> "Cellular":
        return Cellular((local,), _ONE_CELL, left)

    @property
    def states(self) -> int:
        return self.maps[0].states

    @property
    def size(self) -> int:
        return self.maps[0].size


@dataclass(frozen=True, eq=False)
class Equations:
    """Cell i becomes maps[i] of the whole row."""

    maps: tuple[LocalMap, ...]
    left = 0

    @property
    def states(self) -> int:
        return self.maps[0].states

    @property
    def size(self) -> int:
        return len(self.maps)


Structure: TypeAlias = Cellular | Equations | Word
