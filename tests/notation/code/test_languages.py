"""Random functions mean what the real compilers make of them, and so do their inverses."""

import random

import pytest
from compilers import run_beside_revca
from random_code import WRITERS


@pytest.mark.parametrize("lang", WRITERS)
def test_steps_equal_the_compiler(lang, tmp_path):
    rng = random.Random(1)
    samples = [WRITERS[lang](rng, number).function() for number in range(60)]
    run_beside_revca(lang, samples, tmp_path, invert=False)


@pytest.mark.parametrize("lang", WRITERS)
def test_inverses_compile_and_undo(lang, tmp_path):
    rng = random.Random(2)
    samples = [WRITERS[lang](rng, number).bijection() for number in range(12)]
    run_beside_revca(lang, samples, tmp_path, invert=True)
