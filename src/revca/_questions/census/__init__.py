"""Which sequences occur in a whole space of rules, and how often?"""

from revca._questions.census.question import census
from revca._questions.census.result import Census

__all__ = ["Census", "census"]
