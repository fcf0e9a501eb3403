"""Limits on time and memory, checked before the work that they guard."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

from revca._runtime.errors import InputError, LimitError, TimeLimitError, quoted

_UNITS = "KMGT"


class Limit(NamedTuple):
    default: int
    meaning: str


def _default_memory() -> int:
    """4 GiB, or half of what the machine or its container has if that is less."""
    sizes = [8 << 30]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError), open(path) as file:
            sizes.append(int(file.read()))
    return min(size for size in sizes if size > 0) // 2


LIMITS = {
    "max_memory": Limit(_default_memory(), "Working memory, such as 500M or 8G"),
    "max_table": Limit(1 << 24, "Entries in a rule's table"),
    "max_formula": Limit(100_000, "Characters in a formula, a landscape or code"),
    "max_nesting": Limit(100, "Depth of brackets in a formula"),
    "max_unrolled": Limit(250_000, "Operations in code, once loops and macros are unrolled"),
    "max_configurations": Limit(1 << 24, "Configurations that are stepped for one n"),
    "max_nodes": Limit(600_000, "Nodes in the symbolic pair graph"),
    "max_conflicts": Limit(200_000, "Conflicts that the SAT solver may meet in one question"),
    "max_pumping": Limit(3_000_000, "Conflicts that pumping may meet in all its questions"),
    "max_differences": Limit(300_000, "Conflicts in bounding where colliding rows can differ"),
    "max_witness": Limit(250_000, "Cells in the collisions that explain a sequence"),
    "max_solutions": Limit(10_000, "Preimages that the SAT solver counts one by one"),
    "max_inverse": Limit(1 << 20, "Configurations that a non-linear inverse is read off"),
    "max_sbox_bits": Limit(16, "Bits in an S-box"),
    "max_period": Limit(1 << 20, "Longest period that is worked out term by term"),
    "max_degree": Limit(1024, "Degree of a polynomial: a linear rule's span, or n for its cycles"),
    "max_factor_bits": Limit(210, "Bits in the hardest number factored for a linear rule"),
    "max_vertices": Limit(250_000, "Vertices in the paper's reversibility graph"),
    "max_recurrence": Limit(5000, "The order that a recurrence of counts may have"),
    "max_digits": Limit(300_000, "Digits in the number of rows that are counted"),
    "max_circuits": Limit(10_000, "Circuits, or paths, listed in the paper's method"),
    "max_orphan_steps": Limit(1 << 37, "Steps spent looking for a shortest orphan"),
}

# These two are off unless they are given.
_SWITCHES = ("timeout", "force")

_changed: ContextVar[Mapping[str, Any] | None] = ContextVar("revca_limits", default=None)


def limit(name: str) -> int:
    """The value of one limit that is now in force."""
    changed = _changed.get()
    return changed[name] if changed and name in changed else LIMITS[name].default


def setting(name: str) -> float:
    """The timeout in seconds, or whether long work is forced; 0 if it is not set."""
    return changed.get(name) or 0 if (changed := _changed.get()) else 0


def changed_limits() -> dict[str, Any]:
    """Those that are not at their defaults, as `limits` takes them."""
    return dict(_changed.get() or {})


@contextmanager
def limits(**changes: float | str | None) -> Iterator[None]:
    """Change limits for the length of a `with` block. docs/limits.md lists them.

    Args:
        timeout: Seconds that each call, or each row of a batch, may take. None means no limit.
        force: True allows work that is estimated at over a day.
        max_memory, max_table, ...: A positive number, or text such as "500M" or "2**20".

    Raises:
        InputError: If there is no such limit, or its value is not an amount.

    >>> import revca
    >>> with revca.limits(max_memory="500M", max_table=2**26, timeout=60):
    ...     print(revca.sequence(45))
    (10)*
    """
    for name in changes.keys() - LIMITS.keys() - set(_SWITCHES):
        known = ", ".join([*LIMITS, *_SWITCHES])
        raise InputError(f"there is no limit {quoted(name)}; the limits are {known}")
    amounts = {name: _parse(name, value) for name, value in changes.items()}
    token = _changed.set({**(_changed.get() or {}), **amounts})
    try:
        yield
    finally:
        _changed.reset(token)


class Trial:
    """A block that a limit ends quietly, leaving its error in `refusal`. A timeout still raises.

    `caps` lower some limits for the block.

    >>> with Trial(max_table=4) as trial:
    ...     require_table(2, 3)
    >>> "--max-table" in str(trial.refusal)
    True
    """

    def __init__(self, **caps: int) -> None:
        self._caps = caps
        self.refusal: LimitError | None = None

    def __enter__(self) -> "Trial":
        if self._caps:
            lowered = {name: min(cap, limit(name)) for name, cap in self._caps.items()}
            self._token = _changed.set(changed_limits() | lowered)
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if self._caps:
            _changed.reset(self._token)
        if isinstance(error, LimitError) and not isinstance(error, TimeLimitError):
            # Its traceback would keep the abandoned work in memory.
            self.refusal = error.with_traceback(None)
        return self.refusal is not None


def flag(name: str) -> str:
    """The command-line spelling of a limit."""
    return "--" + name.replace("_", "-")


def exceeded(name: str, problem: str, advice: str = "") -> LimitError:
    """The error for `problem`, naming the limit and how to raise it."""
    value = format_bytes(limit(name)) if name == "max_memory" else f"{limit(name):,}"
    error = LimitError(
        f"{problem}; the limit is {value}. Raise it with {flag(name)} "
        f"(in Python, revca.limits({name}=...)). {advice}".rstrip()
    )
    error._limit = name
    return error


def reached(error: LimitError) -> str:
    """The name of the limit behind an error, or "" if it is a fixed one."""
    return error._limit


def require_memory(size: int, purpose: str, advice: str = "") -> None:
    """Refuse, before allocating, work that needs `size` bytes."""
    if size > limit("max_memory"):
        amount = format_bytes(size)
        needs = (
            "more memory" if amount == format_bytes(limit("max_memory")) else f"{amount} of memory"
        )
        raise exceeded("max_memory", f"{purpose} needs {needs}", advice)


def power_exceeds(base: int, exponent: int, bound: int) -> bool:
    """Whether base**exponent > bound, without working out a huge power. The base is at least 2."""
    return exponent > bound.bit_length() or base**exponent > bound


def require_table(states: int, size: int) -> None:
    """Refuse a table of states**size entries if it passes a limit."""
    if power_exceeds(states, size, limit("max_table")):
        raise exceeded(
            "max_table",
            f"a table for {states} states and size {size} has {states}**{size} entries",
            "The default method needs no table for a linear rule.",
        )
    require_memory(4 * states**size, "the rule's table")


def format_bytes(size: int) -> str:
    """
    >>> format_bytes(1536), format_bytes(4 << 30)
    ('1.5 KiB', '4 GiB')
    """
    if size >= 1 << 60:
        return f"over 2**{size.bit_length() - 1} bytes"
    power = min(len(_UNITS), max(size.bit_length() - 1, 0) // 10)
    if power == 0:
        return f"{size} bytes"
    return f"{size / 1024**power:.1f}".removesuffix(".0") + f" {_UNITS[power - 1]}iB"


def _parse(name: str, value: float | str | None) -> float | None:
    if name == "force":
        return bool(value)
    if name != "timeout":
        return _parse_amount(name, value)
    with suppress(ValueError, TypeError):
        if value is None or 0 < float(value) < 1e9:
            return None if value is None else float(value)
    raise InputError(f"--timeout takes a positive number of seconds, not {quoted(value)}")


def _parse_amount(name: str, value: object) -> int:
    text = re.sub(r"[\s_,]", "", str(value)).upper()
    amount = 0
    if match := re.fullmatch(r"([0-9]{1,30}(?:\.[0-9]+)?(?:E[0-9]{1,2})?)(?:([KMGT])I?)?B?", text):
        scale = 1024 ** (_UNITS.index(match[2]) + 1) if match[2] else 1
        amount = int(float(match[1]) * scale)
    elif match := re.fullmatch(r"([0-9]{1,3})(?:\*\*|\^)([0-9]{1,2})", text):
        amount = int(match[1]) ** int(match[2])
    if amount < 1:
        example = "500M or 8G" if name == "max_memory" else "1000000 or 2**20"
        raise InputError(
            f"{flag(name)} takes a positive amount such as {example}, not {quoted(value)}"
        )
    return amount
