"""A rule's states, size and left: what the user said of them, and what the text implies."""

from typing import TYPE_CHECKING, NamedTuple

from revca._core.model.digits import abbreviate, whole_number
from revca._runtime.errors import InputError, LimitError

if TYPE_CHECKING:
    from revca._core.model.field import Field

MOST_STATES = 2**31 - 1
LARGEST_SIZE = 2**20
DEFAULT_STATES = 2
DEFAULT_SIZE = 3


class Shape(NamedTuple):
    """The flags -s, -m and -l. None stands for one that was not given."""

    states: int | None
    size: int | None
    left: int | None
    field: "Field | None" = None
    """The field whose arithmetic applies, where that is not the arithmetic mod s."""

    @staticmethod
    def checked(states: int | None, size: int | None, left: int | None) -> "Shape":
        if states is not None:
            states = whole_number(states, "the number of states (-s)", 2)
            if states > MOST_STATES:
                raise LimitError(f"a rule has at most {MOST_STATES:,} states; this limit is fixed")
        if size is not None:
            size = check_size(whole_number(size, "the size (-m)", 1))
        if left is not None:
            left = whole_number(left, "left (-l)", 0)
        return Shape(states, size, left)

    def settle(self, source: str, size: int, left: int | None = None) -> int:
        """Check the flags against what `source` implies, and return left."""
        check_size(size)
        for flag, name, given, implied in (
            ("-m", "size", self.size, size),
            ("-l", "left", self.left, left),
        ):
            if given is not None and implied is not None and given != implied:
                raise InputError(
                    f"{source} has {name} {implied}, which contradicts {flag} "
                    f"{abbreviate(given)}; leave out {flag}"
                )
        if left is None:
            left = (size - 1) // 2 if self.left is None else self.left
        if left >= size:
            raise InputError(
                f"a neighbourhood of size {size} has at most {size - 1} cells on the left, "
                f"not {abbreviate(left)}; lower -l/--left or raise -m/--size"
            )
        return left


def check_size(size: int) -> int:
    if size > LARGEST_SIZE:
        raise LimitError(
            f"the neighbourhood has {abbreviate(size)} cells; "
            f"the limit on its size is {LARGEST_SIZE:,} and is fixed"
        )
    return size


def exact_log(number: int, base: int) -> int | None:
    """The m >= 1 with base**m == number, if there is one."""
    power, value = 1, base
    while value < number:
        power, value = power + 1, value * base
    return power if value == number else None
