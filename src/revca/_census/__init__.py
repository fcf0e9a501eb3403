"""Which sequences occur in a whole space of rules, and how often?"""

from revca._census.question import census
from revca._census.result import Census

__all__ = ["Census", "census"]
