"""Functions mean what the real compilers make of them, and so do their inverses."""

import random

import pytest
from compilers import run_beside_revca
from pasted_code import PASTED
from random_code import WRITERS

import revca


@pytest.mark.parametrize("lang", WRITERS)
def test_steps_equal_the_compiler(lang, tmp_path):
    rng = random.Random(1)
    samples = [WRITERS[lang](rng, number).function() for number in range(60)]
    run_beside_revca(lang, samples, tmp_path, invert=False)


@pytest.mark.parametrize("lang", PASTED)
def test_inverses_compile_beside_their_originals_and_undo_them(lang, tmp_path):
    rng, writer = random.Random(2), WRITERS[lang.removesuffix("++")]
    samples = [writer(rng, number).bijection() for number in range(10)]
    run_beside_revca(lang, PASTED[lang] + samples, tmp_path, invert=True)


def test_a_javascript_boolean_counts_as_a_number_but_is_never_strictly_equal_to_one():
    code = "function f(x) {{ const odd = {}; return (x ^ (odd ? 6 : 0) ^ (x > 3) << 4) >>> 0; }}"
    for test in ("(x & 1) == true", "(x & 1) === 1", "!!(x & 1) === true", "+((x & 1) > 0) === 1"):
        assert revca.step(code.format(test), 5) == 5 ^ 6 ^ 16
    for test in ("(x & 1) === true", "(x > 0) !== 1"):
        with pytest.raises(revca.InputError, match="never finds a boolean"):
            revca.step(code.format(test), 5)
