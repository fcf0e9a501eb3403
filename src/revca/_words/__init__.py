"""Programs on machine words, such as hash finalisers and the steps of generators."""

from revca._core.lowering import lower
from revca._words.lowering.programs import lower_words
from revca._words.model.words import Words

lower.register(Words, lower_words)
