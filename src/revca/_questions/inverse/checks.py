"""Every inverse is read back from its text, and seen to undo its rule, before it is given."""

from collections.abc import Iterator

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.feedback import Feedback
from revca._core.model.stage import Stage
from revca._core.one_n.images import all_images
from revca._notation.reading import Reading
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.limits import limits
from revca._runtime.progress import spans
from revca._words.methods.sampling import neighbourhood
from revca._words.model.words import Words

_CELLS_PER_BLOCK = 1 << 20
_MOST_ROW_BITS = 16
_RANDOM_ROWS = 128


def checked(reading: Reading, stage: Stage) -> Rule:
    """What the inverse's text reads back as, once that is seen to undo the stage.

    An inverse is proved by how it was made. This is a guard against its being written wrongly.
    """
    # Code has just been read from its text.
    undo = rule_of(reading) if reading.code else Rule.parse(**rule_of(reading).as_dict())
    back = reading_of(undo).stage.at(stage.n)
    if stage.is_affine or (isinstance(stage, Words | Feedback) and stage.cells > _MOST_ROW_BITS):
        for rows in _trial_rows(stage):
            require_equal(back.step(stage.step(rows)), rows)
    else:
        images = all_images(stage)
        require_equal(all_images(back)[images], np.arange(len(images)))
    return undo


def _trial_rows(stage: Stage) -> Iterator[Array]:
    """Rows near all zeros and all ones, and at random. For an affine map, a whole basis too."""
    cells, kind = stage.cells, cell_type(stage.states)
    yield np.vstack(
        [
            *(neighbourhood(np.full(cells, state, kind), _RANDOM_ROWS // 4) for state in (0, 1)),
            np.random.default_rng(0).integers(stage.states, size=(_RANDOM_ROWS, cells), dtype=kind),
        ]
    )
    if stage.is_affine:
        for start, stop in spans("Checking the inverse", cells, _CELLS_PER_BLOCK // cells):
            yield np.eye(stop - start, cells, start, kind)


def read_back(undo: Rule) -> Rule:
    with limits(max_formula=len(undo.text) + 1):
        if Rule.parse(**undo.as_dict()) != undo:
            raise AssertionError(f"the inverse {undo!r} did not read back")
    return undo


def require_equal(found: Array, expected: Array) -> None:
    if not np.array_equal(found, expected):
        raise AssertionError("an inverse did not undo its rule")
