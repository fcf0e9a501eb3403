"""Which rule undoes this one?"""

from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.question import inverse

__all__ = ["Inverse", "inverse"]
