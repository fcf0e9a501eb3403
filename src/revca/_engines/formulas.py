"""The inverse of a formula on one short word, read off all its images."""

from revca._engines.bits import following_seconds
from revca._engines.engine import LAST_RESORT, Engine, Offer
from revca._methods.circuit.images import all_images, inverse_table
from revca._methods.functions.linear_code import TOO_LONG
from revca._model.limits import exceeded, limit, power_exceeds
from revca._model.program import Block
from revca._model.words import Words
from revca._notation import word_forms


class Formulas(Engine):
    name = "enumerate"

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        if words.parts or words.is_affine:
            return None

        def run() -> list[Block]:
            found = word_forms.of_table(inverse_table(words))
            if not (found := found or word_forms.undoing_layers(all_images(words))):
                raise exceeded("max_formula", TOO_LONG)
            return [Block(statement.with_width(0, words.cells)) for statement in found]

        if power_exceeds(2, words.cells, limit("max_inverse")):
            return Offer(LAST_RESORT, run)
        if words.lanes > 1 or len(words.program.outputs) > 1:
            return None
        if words.program.is_local:
            # A formula of bitwise operations is owed one, and not a loop or a table.
            return Offer(0, run, final=True)
        is_bitwise = words.sized.with_width(words.cells, 0).is_local
        return Offer(1.5 * following_seconds(words) if is_bitwise else LAST_RESORT, run)
