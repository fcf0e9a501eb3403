"""Array types that the layers share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def cell_type(states: int) -> type[np.integer[Any]]:
    """The type that holds one cell. Only two are used, so that kernels compile few times."""
    return np.uint8 if states <= 256 else np.int32


def frozen(array: Array) -> Array:
    """Mark an array read-only and return it."""
    array.flags.writeable = False
    return array
