"""Python code is refused, or agrees with this interpreter.

REVCA_PROGRAMS=5000 tries that many generated programs, and with -s prints the counts.
"""

import contextlib
import io
import random
import textwrap
import warnings
from pathlib import Path

import pytest
from agreement import COUNT, INPUTS, assert_agreement, outcome

import revca

READ, MAY_BE_REFUSED = "python_read.txt", "python_may_be_refused.txt"


def programs(name):
    """Those of a file, between empty lines. Each defines f."""
    return (Path(__file__).parents[1] / "data" / name).read_text("utf-8").split("\n\n")


def interpreted(code):
    """The images that Python gives, or None if it raises an error."""
    space = {"__name__": "pasted"}
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            exec(code, space)
            return [int(space["f"](start)) for start in INPUTS]
    except Exception:
        return None


def compared(code):
    images = interpreted(code)
    return "invalid" if images is None else outcome(code, "python", images)


@pytest.mark.parametrize("code", programs(READ), ids=lambda _: "")
def test_it_is_read(code):
    assert compared(code) == "agreed", code


@pytest.mark.parametrize("code", programs(MAY_BE_REFUSED), ids=lambda _: "")
def test_it_is_not_misread(code):
    assert compared(code) in ("agreed", "refused"), code


@pytest.mark.parametrize(
    ("rest", "is_read"),
    [
        ('print "K is", K, f(1)', True),
        ("def demo():\n    print 'hello'\n\n    K = 0777", True),
        ("if __name__ == '__main__':\n    y = f(1\nelse:\n    pass", True),
        ("K = 0777", False),
        ("def g():\n    global K\n    K = 0777\ng()", False),
        ("for K in 1L, 2L: pass", False),
        ('print """\nK = 5\n"""', False),
    ],
)
def test_a_statement_that_does_not_parse_matters_only_if_it_may_change_something(rest, is_read):
    code = f"K = 3\ndef f(x):\n    return x ^ K\n{rest}"
    if is_read:
        assert revca.step(revca.Rule.parse(code, function="f"), 1, n=8) == 2
    else:
        with pytest.raises(revca.InputError, match="syntax"):
            revca.Rule.parse(code, function="f")


def test_a_function_for_numba_is_read_while_its_numbers_fit_64_bits():
    code = "from numba import njit\n@njit\ndef f(x):\n    return (x ^ x << {} >> 3) & 0xffffffff"
    assert revca.step(code.format(7), 1, n=32) == 17
    with pytest.raises(revca.InputError, match="64 bits"):
        revca.step(code.format(40), 1, n=32)


def test_one_of_two_names_for_a_list_cannot_be_given_another_list_as_state():
    code = "T = [1, 2]\nU = T\ndef f(x):\n    global U\n    U = [U[1], U[0]]\n    return x ^ T[0]"
    with pytest.raises(revca.InputError, match="shares"):
        revca.Rule.parse(code)


# The generator. In its templates, $ is an expression and # a small number.
PRELUDE = """import ctypes, functools
import numpy as np
K = #
T = [#, #, #, #]
U = T
D = {0: #, 1: #, -1: #}
def mix(v, k=K): return (v ^ v >> 3) + k
def poke(t, v):
    t[0] = v & 255
    return 1
def rekey(v):
    global K
    K = v
class Box:
    k = #
    t = [#, #]
    def __init__(self, v): self.v = v
    def turn(self, k=k):
        self.v = self.v * 3 + k & 65535
        return self.v
B = Box(#)
"""
AROUND = (
    *("K = #", "K += #", "U[1] = #", "T = T[::-1]", "rekey(#)", "poke(U, #)", "Box.k = #"),
    *("B.turn()", "B.t[0] = #", "Box.t[1] = #", "D[1] = #", "print(K, T, mix(#))", "T.append(#)"),
    *("assert poke(T, #)", "for K in range(#): pass", "from functools import *"),
    *("U.reverse()", "print(rekey(#))", "print(B.turn())", "if __name__: poke(U, #)"),
    *(
        "try: K = # \nexcept OSError: pass",
        "from operator import xor as max",
        "del T[-1]; T += [#]",
    ),
    *("def min(a, b): return a + b", "def mix(v, k=#): return v * k", "D.update({0: #})"),
    *("sorted([#], key=rekey)", "class Sub(Box): k = #", "globals().update(K=#)", "B.v = #"),
    *("mix = functools.partial(mix, k=#)", "print([poke(t, #) for t in [Box.t]])"),
)
EXPRESSIONS = (
    *("($ + $)", "($ - $)", "($ ^ $)", "($ & $)", "($ | $)", "($ * #)", "($ >> #)", "($ << #)"),
    *("(~$)", "(-$)", "($ // 4)", "($ % 8)", "($ < $)", "(# < $ <= $)", "(not $)", "($ or $)"),
    *("($ and $)", "($ if $ & 1 else $)", "min($, $)", "max($, $)", "mix($)", "mix($, k=#)"),
    *("T[$ & 3]", "(y := $)", "poke(a, $)", "sum(v ^ $ for v in a)", "[$ for y in b][-1]"),
    *("ctypes.c_int8($).value", "int(np.uint8($ & 255) * np.uint8(#) >> 1)", "Box($).turn()"),
    *("int(np.int16($ & 32767) + np.int8(#))", "(lambda v, k=y: v ^ k)($)", "divmod($, 4)[1]"),
    *("functools.reduce(lambda p, q: p * 3 ^ q, reversed(a), $)", "($ & 255).bit_count()"),
)
ATOMS = ("x", "x", "x", "y", "#", "K", "a[0]", "b[-1]", "U[0]", "D[-1]", "B.v", "B.k", "B.t[0]")
STATEMENTS = (
    *("x = $ & 65535", "x ^= $", "y = $", "y += $", "x, y = y, $", "a[0] = y = $", "b[-1] ^= $"),
    *("b = a", "b = a[:]", "a, b = b, a", "b = list(reversed(a))", "a[:] = (v + # for v in a)"),
    *("a = [$, $]", "assert poke(b, $)", "assert $ or 1", "print($)", "o = Box($); x ^= o.turn()"),
    *("if $ & 1: return $ & 65535", "z = (v ^ y for v in a); y = $; x ^= sum(z)", "x, y = a[:2]"),
    *(
        "def g(v, k=y): return v ^ k ^ x\ny = $\nx = g($)",
        "for p in zip(a, b): a[0] = $; x ^= p[0]",
    ),
)
BLOCKS = (
    "if $ & 1:",
    "if $ > $:",
    "for i in range(2):",
    "for y in b[:]:",
    "for i, y in enumerate(a):",
)
OUTSIDE = (
    *("a.reverse()", "b += [#]; b = b[:2]", "for y in D: x ^= y", "x ^= sum(D)", "a.sort()"),
    *("z = zip(a, b)\nfor _ in 0, 1:\n for p in z: x ^= p[0]", "x ^= $ in a", "x, *b = x, y, 1"),
    *("try: x ^= $\nfinally: y = #", "for i in a: break\nelse: x = #", "h = B.turn; x ^= h is B"),
    *("x ^= sum(v for v in a if v)", "from operator import sub as pow; x = pow(x, 2)"),
    "z = reversed(a); x ^= sum(z) + sum(z)",
)


def filled(rng, template, depth=2):
    """The template, with a random expression for each $ and a number for each #."""
    parts = []
    for char in template:
        if char == "$":
            forms = EXPRESSIONS if depth and rng.random() < 0.6 else ATOMS
            parts.append(filled(rng, rng.choice(forms), depth - 1))
        else:
            parts.append(str(rng.randrange(1, 8)) if char == "#" else char)
    return "".join(parts)


def statement(rng, depth=2):
    if depth and rng.random() < 0.25:
        inside = "\n".join(statement(rng, depth - 1) for _ in range(rng.randint(1, 2)))
        return f"{filled(rng, rng.choice(BLOCKS))}\n{textwrap.indent(inside, ' ')}"
    return filled(rng, rng.choice(OUTSIDE if rng.random() < 0.05 else STATEMENTS))


def program(rng):
    body = [statement(rng) for _ in range(rng.randint(1, 4))]
    body = ["y, a, b = 1, [x, 2], [3, x >> 8]", *body, filled(rng, "return (x ^ $) & 65535")]
    pieces = [filled(rng, each) for each in rng.sample(AROUND, rng.randint(0, 3))]
    function = "def f(x):\n" + textwrap.indent("\n".join(body), " ")
    pieces.insert(rng.randint(0, len(pieces)), function)
    return filled(rng, PRELUDE) + "\n".join(pieces)


def test_generated_programs_agree_or_are_refused():
    rng, valid, found = random.Random(26), [], []
    while len(valid) < (COUNT or 60):
        if (verdict := compared(code := program(rng))) != "invalid":
            valid.append(code)
            found.append(verdict)
    assert_agreement(valid, found)
