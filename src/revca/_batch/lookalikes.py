"""Columns that seem meant for a setting, though they do not have its name."""

import re
from contextlib import suppress
from difflib import get_close_matches
from functools import lru_cache

from revca._batch.records import Record, unclear
from revca._core.model.boundary import Boundary
from revca._rule.rule import Rule
from revca._runtime.errors import InputError, quoted

_NAMES = {
    "states": ("states", "s", "k", "colors", "colours", "alphabet", "alphabetsize"),
    "size": ("size", "m", "diameter", "window", "neighborhood", "neighbourhood", "neighbors"),
    "left": ("left", "l", "leftradius", "leftneighbors"),
    "right": ("right", "rightradius", "rightneighbors"),
    "radius": ("radius", "r"),
    "boundary": ("boundary", "boundaries", "bc"),
    "edge": ("b", "edge", "edges", "border"),
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names}
_COLUMNS = {"right": "size", "radius": "size", "edge": "boundary"}
_FILLER = re.compile(
    r"^(?:number|num|no|nb|n|rule|cell|window|neighbou?rhood)(?:of)?(?=.{4})"
    r"|(?<=..)(?:conditions?|cond|type|kind|count|offset)$"
)


def require_no_lookalike(record: Record, rule: Rule, boundary: str) -> None:
    """Refuse a row that would ask something else if a column such as `boundry` were heeded."""
    for name, value in record.extra.items():
        meaning = _meaning(name)
        if meaning is None or (column := _COLUMNS.get(meaning, meaning)) in record.settings:
            continue
        text = "" if value is None else str(value).strip()
        if text and _differs(meaning, text, rule, boundary):
            used = boundary if column == "boundary" else getattr(rule, column)
            raise unclear(
                f"{quoted(name)} holds {quoted(text)}, but is not a column that revca reads, so "
                f"the {column} would be {used}. Give the {column} in a column headed {column!r}"
            )


@lru_cache(maxsize=1024)
def _meaning(name: str) -> str | None:
    """
    >>> [_meaning(name) for name in ("Boundary Condition", "boundry", "numStates", "status")]
    ['boundary', 'boundary', 'states', None]
    """
    letters = re.sub(r"\(.*\)|[\W_]", "", name[:100].lower())
    if re.fullmatch(r"(?:left|right)(?:boundary|bc)", letters):
        return "boundary"
    for word in (letters, _FILLER.sub("", letters)):
        swapped = [known for known in _MEANINGS if len(word) > 3 and sorted(known) == sorted(word)]
        for known in get_close_matches(word, _MEANINGS, 1, 0.85) + swapped:
            return _MEANINGS[known]
    return None


def _differs(meaning: str, text: str, rule: Rule, boundary: str) -> bool:
    if meaning in ("boundary", "edge"):
        with suppress(InputError):
            return str(Boundary.parse(text, rule.states)) != boundary
        # A column of edges may well be about something else.
        return meaning == "boundary"
    number = re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", text)
    facts = {rule.left, rule.right} if meaning == "radius" else {getattr(rule, meaning)}
    return number is not None and facts != {int(number[1])}
