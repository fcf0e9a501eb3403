"""Damaged code is read or refused, with no traceback and no long wait."""

import random
import re
import time
import warnings
from contextlib import suppress

import pytest
from pasted_code import PASTED

import revca
from revca._rule.rule import reading_of

STATEMENTS = [
    "t = a ^ (a << 3); a = b; b = b ^ (b >> 1) ^ t * 5 + rotl(t, 2)",
    "uint16_t y = (x & 1) ? (uint8_t)~x >> 2 : x % 8 - 0x1f; y ^= y <<< 3; return y;",
    "#define K 3\n#if K > 2\nx ^= x >> K;\n#endif",
    "let y: u8 = x.wrapping_mul(5) ^ 1;",
]
_INSERTS = "0 1 -1 99999999999 1.5 x this ( ) [ ] { } ; , : ? * & = << >> / % ** . [] () '' é \n #"


def damaged(rng, text):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.choice([at for at, token in enumerate(tokens) if token.strip()])
        alike = [token for token in tokens if token[:1].isalnum() == tokens[at][0].isalnum()]
        new = rng.choice([*rng.choices(alike, k=4), rng.choice(_INSERTS.split(" ")), ""])
        tokens[at] = new if rng.random() < 0.8 else f"{tokens[at]} {new}"
    return "".join(tokens)


def read_or_refuse(text):
    """Whether it was read. Any error but revca's own fails the test."""
    start, is_read = time.process_time(), False
    with (
        warnings.catch_warnings(action="ignore"),
        revca.limits(max_unrolled=20_000),
        suppress(revca.RevcaError),
    ):
        reading = reading_of(revca.Rule.parse(text))
        is_read = bool(reading.stage.at(reading.cells or 32))
    assert time.process_time() - start < 3, text
    return is_read


@pytest.mark.parametrize("lang", [*PASTED, "statements"])
def test_no_traceback(lang):
    rng = random.Random(3)
    texts = [sample.code for sample in PASTED[lang][1:]] if lang in PASTED else STATEMENTS
    outcomes = [read_or_refuse(damaged(rng, rng.choice(texts))) for _ in range(150)]
    assert 0 < sum(outcomes) < len(outcomes)
