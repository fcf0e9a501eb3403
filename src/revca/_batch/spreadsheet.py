"""The apostrophe that keeps a spreadsheet from running a cell, or from changing it."""

import re

# A spreadsheet shows and saves numbers of this many digits in scientific notation.
ROUNDED_DIGITS = 12

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(?:[.,][0-9]+)?(?:[eE][+-][0-9]+)?")
_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_RETYPED = re.compile(
    rf"""
      [+-]? 0[0-9]+ (?:[.,][0-9]+)?                       # loses its zeros
    | [+-]? [0-9]{{{ROUNDED_DIGITS},}} (?:[.,][0-9]+)?    # is rounded
    | [0-9]+ e [0-9]+                                     # becomes a power of ten
    | [0-9]{{1,3}} (?:,[0-9]{{3}})+                       # loses its commas
    | \( [0-9]+ \)                                        # turns negative
    | [0-9]{{1,2}} (?:[-/][0-9]{{1,2}}){{1,2}}            # becomes a date
    | {_MONTH} [-\ ]? [0-9]{{1,2}} | [0-9]{{1,2}} [-\ ]? {_MONTH}
    """,
    re.I | re.X,
)


def guarded(text: str) -> str:
    """
    >>> [guarded(text) for text in ("=1+1", "007", "3/4", "-5", "0.25")]
    ["'=1+1", "'007", "'3/4", '-5', '0.25']
    """
    return f"'{text}" if _is_at_risk(text) else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`. Other apostrophes are the user's own."""
    return cell[1:] if cell.startswith("'") and _is_at_risk(cell[1:]) else cell


def _is_at_risk(text: str) -> bool:
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        return True
    return bool(_RETYPED.fullmatch(text.strip()))
