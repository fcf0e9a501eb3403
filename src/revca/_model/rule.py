"""A cellular automaton's rule: one local map for all cells, or a hybrid of several."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count, product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from revca._model.arrays import Array, frozen
from revca._model.configuration import as_states
from revca._model.digits import number_of, whole_number
from revca._model.errors import InputError, LimitError, quoted
from revca._model.limits import limit, require_memory, require_table
from revca._model.local import AffineMap, PaddedMap, TableMap
from revca._model.notation import Reading, read_number, read_rule
from revca._model.shape import DEFAULT_SIZE, DEFAULT_STATES, Shape, exact_log
from revca._model.spelling import affine_formula, table_text

_COMMAS_OF_ITS_OWN = re.compile(r"(?:landscape|linear)\s*:|[^=]*=|[0-9]+,[0-9]+e[+-]", re.I)
# The forms of ASCII characters that East Asian keyboards type.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_ONE_CELL = frozen(np.zeros(1, np.int32))


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """A rule over `states` states that reads `size` cells, `left` of them left of the cell.

    Make one with `parse`, `from_table`, `from_function` or `hybrid`. Rules are equal when they
    have the same states, size and left, and the same outputs.

    >>> chi = Rule.parse("x0 + (x1+1)*x2")
    >>> chi.size, chi.left, chi.number
    (3, 0, 210)
    >>> chi == Rule.parse(210, left=0)
    True
    """

    states: int
    size: int
    left: int
    # Cell i follows _parts[_pattern[i % len(_pattern)]].
    _parts: tuple[Reading, ...]
    _pattern: Array

    @staticmethod
    def parse(
        text: str | int,
        states: int | None = None,
        size: int | None = None,
        left: int | None = None,
    ) -> "Rule":
        """Read a Wolfram number, or text in any notation of docs/rules.md."""
        shape = Shape.checked(states, size, left)
        if not isinstance(text, str):
            return _uniform(read_number(whole_number(text, "a rule that is not text"), shape))
        text = (text if text.isascii() else text.translate(_FULL_WIDTH)).strip()
        bracketed = text[:1] in ("<", "⟨", "〈") and text[-1] in ">⟩〉"
        if bracketed or re.fullmatch(r"\[[0-9\s,]*\]|\([0-9\s,]*,[0-9\s]*\)", text):
            text = text[1:-1].strip()
        if "," in text and not _COMMAS_OF_ITS_OWN.match(text):
            return Rule.hybrid(text.split(","), states, size, left)
        return _uniform(read_rule(text, shape))

    @staticmethod
    def from_table(
        table: ArrayLike,
        states: int | None = None,
        size: int | None = None,
        left: int | None = None,
    ) -> "Rule":
        """The rule with f(w) = table[w], the leftmost cell of w being most significant.

        An array with one axis a cell works too. Without `states`, there are as few as fit.

        >>> Rule.from_table([0, 1, 1, 1, 1, 0, 0, 0]).number
        30
        """
        shape = Shape.checked(states, size, left)
        values = as_states(table, shape.states or 2**31 - 1, "the table")
        found = shape.states or _fewest_states(values, shape.size)
        power = exact_log(values.size, found)
        if power is None or (values.ndim > 1 and set(values.shape) != {found}):
            raise InputError(
                f"a table for {found} states has a power of {found} entries, in one row or with "
                f"one axis a cell; this one has the shape {values.shape}"
            )
        require_table(found, power)
        local = TableMap(found, power, as_states(values.ravel(), found, "the table"))
        return _uniform(Reading(local, shape.settle("the table", power), "table"))

    @staticmethod
    def from_function(
        function: Callable[..., Any],
        states: int = DEFAULT_STATES,
        size: int = DEFAULT_SIZE,
        left: int | None = None,
    ) -> "Rule":
        """The rule that calls `function` with the neighbourhood's cells, leftmost first.

        >>> Rule.from_function(lambda p, q, r: p ^ (q | r)).number
        30
        """
        Shape.checked(states, size, left).settle("the function", size)
        require_table(states, size)
        require_memory(20 * states**size, "the rule's table")
        outputs = [function(*cells) for cells in product(range(states), repeat=size)]
        return Rule.from_table(outputs, states, size, left)

    @staticmethod
    def hybrid(
        rules: "Iterable[Rule | str | int]",
        states: int | None = None,
        size: int | None = None,
        left: int | None = None,
    ) -> "Rule":
        """One rule a cell, repeated to fill the lattice.

        >>> Rule.hybrid([90, 150, 90]).text
        '90,150,90'
        """
        items = rules.tolist() if isinstance(rules, np.ndarray) else list(rules)
        if not items:
            raise InputError("a hybrid needs at least one rule")
        numbering: dict[Rule | str | int, int] = defaultdict(count().__next__)
        try:
            pattern = np.fromiter(map(numbering.__getitem__, items), np.int32, len(items))
        except TypeError:
            raise InputError("a hybrid is a flat list of numbers, texts or Rules") from None
        parts = []
        for item in numbering:
            try:
                rule = item if isinstance(item, Rule) else Rule.parse(item, states, size, left)
                parts.append(rule._only("a hybrid's cell"))
            except InputError as error:
                raise InputError(f"cell {items.index(item) + 1} of the hybrid: {error}") from None
        return _hybrid(parts, pattern)

    @staticmethod
    def _from_affine(coefficients: Mapping[int, int], constant: int, states: int) -> "Rule":
        """The rule with these coefficients, by offset from the cell."""
        first, last = min(*coefficients, 0), max(*coefficients, 0)
        local = AffineMap(
            states, [coefficients.get(i, 0) for i in range(first, last + 1)], constant
        )
        text = affine_formula(coefficients, constant)
        if len(text) > limit("max_formula") and not constant:
            text = "linear:" + ",".join(map(str, local.coefficients))
        return _uniform(Reading(local, -first, "formula", text))

    @property
    def right(self) -> int:
        """The number of neighbours on the right."""
        return self.size - 1 - self.left

    @property
    def is_hybrid(self) -> bool:
        return len(self._pattern) > 1

    @cached_property
    def text(self) -> str:
        """The rule in a notation that parses back, given its states, size and left."""
        if not self.is_hybrid:
            return self._parts[0].text or table_text(self.table, self.states)
        texts = [
            part.text
            if part.text and not _COMMAS_OF_ITS_OWN.match(part.text)
            else table_text(part.local.table, self.states)
            for part in self._parts
        ]
        return ",".join([texts[index] for index in self._pattern.tolist()])

    @property
    def table(self) -> Array:
        """The read-only outputs, indexed as in `from_table`."""
        return self._only("Rule.table").local.table

    @property
    def number(self) -> int:
        """The Wolfram number."""
        return number_of(self.table, self.states)

    def as_dict(self) -> dict[str, Any]:
        """The `rule` object of the command line's JSON."""
        return {"states": self.states, "size": self.size, "left": self.left, "text": self.text}

    def __eq__(self, other: object) -> bool:
        return self._identity == other._identity if isinstance(other, Rule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return (
            f"Rule.parse({quoted(self.text, 200)}, states={self.states}, size={self.size}, "
            f"left={self.left})"
        )

    def _only(self, asker: str) -> Reading:
        """The one rule that all cells follow; `asker` is named when there are several."""
        if self.is_hybrid:
            raise InputError(
                f"{asker} cannot take a hybrid; give one rule for all cells. "
                "Hybrids work in sequence, check, step and preimages"
            )
        return self._parts[0]

    @property
    def _affine(self) -> AffineMap | None:
        """The affine map that every cell follows, if there is one."""
        return self._parts[0].local.affine if len(self._parts) == 1 else None

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        keys = [_outputs_key(part) for part in self._parts]
        cells = tuple(keys[index] for index in self._pattern.tolist())
        return self.states, self.size, self.left, cells


RuleLike: TypeAlias = Rule | str | int


def as_rule(rule: RuleLike) -> Rule:
    """What every question accepts: a Rule, its text or a Wolfram number."""
    if isinstance(rule, list | tuple | np.ndarray):
        raise InputError("a list is ambiguous as a rule; use Rule.from_table or Rule.hybrid")
    return rule if isinstance(rule, Rule) else Rule.parse(rule)


def _uniform(reading: Reading) -> Rule:
    return Rule(reading.local.states, reading.local.size, reading.left, (reading,), _ONE_CELL)


def _hybrid(parts: list[Reading], pattern: Array) -> Rule:
    """Join rules, first widening each to the neighbourhood that holds them all."""
    states = parts[0].local.states
    if any(part.local.states != states for part in parts):
        raise InputError("the rules of a hybrid must have the same number of states; give -s")
    left = max(part.left for part in parts)
    size = left + max(part.local.size - part.left for part in parts)
    widened = tuple(
        part
        if part.local.size == size
        else Reading(PaddedMap(part.local, left - part.left, size), left, part.notation)
        for part in parts
    )
    return Rule(states, size, left, widened, frozen(pattern))


def _outputs_key(part: Reading) -> object:
    """Equal for equal functions, except that one too wide for a table goes by its text."""
    if affine := part.local.affine:
        return affine.coefficients, affine.constant
    try:
        return part.local.table.tobytes()
    except LimitError:
        return part.text or part


def _fewest_states(values: Array, size: int | None) -> int:
    if values.ndim > 1:
        return max(int(values.shape[0]), DEFAULT_STATES)
    fewest = max(int(values.max()) + 1, DEFAULT_STATES)
    powers = [size] if size else range(values.size.bit_length(), 1, -1)
    roots = (round(values.size ** (1 / power)) for power in powers)
    return next((s for s in roots if s >= fewest and exact_log(values.size, s)), fewest)
