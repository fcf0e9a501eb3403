"""Bare statements with arithmetic, temporaries, several words and C's types."""

import random
import shutil
import subprocess
import warnings

import pytest
from compilers import Sample, run_beside_revca
from random_code import C

import revca
from revca import InputError, Rule


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x * 5 + 1", lambda x: x * 5 + 1),
        ("-x", lambda x: -x),
        ("x *= 0x9e3779b1", lambda x: x * 0x9E3779B1),
        ("y = x + (x << 3)", lambda x: x * 9),
        ("k = 3; t = x >> k; x ^= t; x -= k", lambda x: (x ^ x >> 3) - 3),
        ("x = x & 1 ? x >> 1 : x < 9 ? 7 : ~x", lambda x: x >> 1 if x & 1 else 7 if x < 9 else ~x),
        ("x ^= x >> (x >> 6) + 2", lambda x: x ^ x >> (x >> 6) + 2),
        (
            "x = x / 4 + x % 2**3 + (x >= 200) - (x != 3)",
            lambda x: x // 4 + x % 8 + (x >= 200) - (x != 3),
        ),
        ("a = b = x << 1; a ^ b >> 2", lambda x: x << 1 ^ (x << 1 & 255) >> 2),
        ("x ^ (x << 1) & 8'hF0", lambda x: x ^ (x << 1) & 0xF0),
        ("s->a ^= s->a << 2", lambda x: x ^ x << 2),
    ],
)
def test_words_wrap_at_n_bits(text, function):
    rule = Rule.parse(text)
    assert revca.sbox(rule, 8).table == tuple(function(x) % 256 for x in range(256))
    assert Rule.parse(**rule.as_dict()) == rule


def test_a_multiplier_needs_no_n_but_a_mask_does():
    assert revca.terms("x *= 0x101", 4) == "1111"
    with pytest.raises(InputError, match="mask"):
        revca.terms("x *= 3; x ^= 0x101", 4)


def test_several_words_are_in_the_order_of_their_names_unless_it_is_given():
    text = "t = w10; w10 = w9; w9 ^= t << 1"
    assert revca.step(text, (1, 2), n=4) == (5, 1)
    assert revca.step(Rule.parse(text, state="w10,w9"), (2, 1), n=4) == (1, 5)


@pytest.mark.parametrize(
    ("text", "word", "image"),
    [
        ("int32_t y = x ^ (x >> 16);", "0xffffffff", "0x00000000"),
        ("int8_t y = x >> 1;", "0x80", "0xc0"),
        ("unsigned char y = x + 1;", "0xff", "0x00"),
        ("uint16_t y = ~x >> 10;", "0xadf6", "0xffd4"),
        ("uint64_t y = x & ~0xffu;", "0xffffffffffffffff", "0x00000000ffffff00"),
        ("uint8_t y = rotl(x ^ 1, 1);", "0x80", "0x03"),
        ("uint8_t x; int t = x << 4; x = t >> 4;", "0xff", "0xff"),
        ("x ^ ((uint32_t)x >> 4)", "0x0000001000000010", "0x0000001000000011"),
        ("let y: u8 = x << 4 >> 4;", "0xff", "0x0f"),
    ],
)
def test_declared_types_are_honoured(text, word, image):
    assert revca.step(text, word) == image
    assert revca.step(Rule.parse(**Rule.parse(text).as_dict()), word) == image


def test_typed_statements_equal_the_function_that_gcc_compiles(tmp_path):
    rng, samples = random.Random(4), []
    for number in range(60):
        writer = C(rng, number)
        while (
            "T" in (text := writer.expression(["x"], 3)[0])
            or "__" in text
            or "x" not in text.replace("0x", "")
        ):
            pass
        kind, name = writer.type, writer.name
        code = f"{kind} {name}({kind} x) {{ return {text}; }}"
        samples.append(Sample(code, name, f"{kind} x = $0;", "x = $f(x);", "x"))
        for x in (0, 2**writer.bits - 1, rng.getrandbits(writer.bits)):
            assert revca.step(f"{kind} y = {text};", x) == revca.step(Rule.parse(code, lang="c"), x)
    run_beside_revca("c", samples, tmp_path, invert=False)


@pytest.mark.parametrize(
    ("text", "lang"),
    [
        ("x ^= x << 13\nx ^= x >> 17\nx &= 0xffffffff", "python"),
        ("x = (x * 6 >> 2) % 2**32", "python"),
        ("let y = x ^ (x >> 3)", "javascript"),
    ],
)
def test_a_warning_names_the_language_that_would_differ(text, lang):
    with pytest.warns(UserWarning, match=f"--lang {lang}"):
        plain = revca.step(text, 0xDEADBEEF, n=32)
    assert revca.step(Rule.parse(text, lang=lang), 0xDEADBEEF, n=32) != plain


@pytest.mark.parametrize(
    "text",
    [
        "x ^= (x << 13) & 0xffffffff\nx ^= x >> 17",
        "x ^= x << 13; x ^= x >> 17",
        "let y = x ^ (x << 3)",
        "x0 ^ (~x1 & x2)",
        "x0 ^ ((not x1) and x2)",
        "x0 + (x1 + 1)*x2",
        "x0 ⊕ ¬x1 ∧ x2",
    ],
)
def test_no_warning_where_all_agree(text):
    with warnings.catch_warnings(action="error"):
        Rule.parse(text)


@pytest.mark.parametrize(
    "text",
    ["x0 ^ (not x1 & x2)", "x0 ^ (x1 + 1 & x2) + x1 & x0", "x0 ^ (~x1 and x2)", "not x0 + x1 + x2"],
)
def test_a_formula_over_cells_warns_exactly_where_python_differs(text):
    with pytest.warns(UserWarning, match="Python"):
        table = Rule.parse(text).table.tolist()
    cells = [{"x0": w >> 2, "x1": w >> 1 & 1, "x2": w & 1} for w in range(8)]
    assert table != [eval(text, names) % 2 for names in cells]


def test_advice_once_followed_is_right(run):
    assert "(c)*(a) + (1-(c))*(b)" in run("sequence", "x0 ? x1 : x2").err
    assert Rule.parse("(x0)*(x1) + (1-(x0))*(x2)") == Rule.from_function(
        lambda c, a, b: a if c else b, left=0
    )
    assert "put the comparison in brackets" in run("sequence", "x0 <= x1").err
    assert Rule.parse("(x0 <= x1)").table.tolist() == [1, 1, 0, 1]
    assert "--lang java" in run("check", "x ^= x >>> 3").err
    assert revca.step(Rule.parse("x ^= x >>> 3", lang="java"), "0x80000000") == "0x90000000"
    assert "as in x = ..." in run("check", "x + (x << 3)").err
    assert revca.step("x = x + (x << 3)", 9, n=8) == 81
    assert "--state x0" in run("check", "x0 ^ (x0 << 1)").err
    assert revca.step(Rule.parse("x0 ^ (x0 << 1)", state="x0"), 1, n=4) == 3
    error = run("sequence", "32'hFFFFFFBB").err
    assert "code:0xFFFFFFBB -m 5" in error and "90/150:32'hFFFFFFBB" in error
    assert Rule.parse("code:0xFFFFFFBB", size=5).number == 0xFFFFFFBB
    assert revca.check("90/150:32'hFFFFFFBB").n == 32


def test_messages_name_the_right_cause(run):
    assert "Life-like" in run("sequence", "B3/S23").err
    assert Rule.parse("y0 = x1,\ny1 = x0,") == Rule.parse("y0 = x1; y1 = x0")
    assert "<bool>" not in run("check", "--help").out + run("--help").out


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("x ^= x >> 3; x *= 5; x += x * x | 5", 8),
        ("t = a; a = b; b = t ^ b >> (b & 3)", 5),
        ("a += b < 3 ? b : 7; b ^= rotl(a, 2)", 4),
    ],
)
def test_an_inverse_is_a_formula_and_statements_that_python_runs(text, n):
    found, names = revca.inverse(text, n), "ab" if "b" in text else "x"
    for start in range(2**n):
        state = dict(zip(names, (start, start * 7 % 2**n), strict=False))
        words = revca.step(text, state, n=n)
        assert revca.step(found.formula, words, n=n) == state
        exec(found.code, words)
        assert {name: words[name] for name in names} == state


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize("n", [100, 128])
def test_an_inverse_past_64_bits_runs_in_c_and_in_python(n, tmp_path):
    text = "x ^= (x << 1) & 0x9abcdef0123456789abcdef; x *= 5; x ^= x >> 70"
    code, start = revca.inverse(text, n).code, 2**n // 7
    names = {"x": revca.step(text, start, n=n)}
    high, low = divmod(names["x"], 2**64)
    (tmp_path / "a.c").write_text(
        f"#include <stdio.h>\nint main() {{ unsigned __int128 x = {high}u; x = x << 64 | {low}u;"
        f'{code} printf("%lx%016lx", (long)(x >> 64), (long)x); }}'
    )
    subprocess.run(["gcc", "-Werror", "a.c"], cwd=tmp_path, check=True)
    exec(code, names)
    assert int(subprocess.check_output(tmp_path / "a.out"), 16) == names["x"] == start


@pytest.mark.parametrize(
    ("text", "lang", "opening"),
    [
        ("int32_t a, b; a ^= b >> 3; b += a;", None, "uint32_t a1 = (uint32_t)a;"),
        ("x ^= x >>> 20; x *= 5;", "java", "x *= 0xcccccccd;"),
        ("x = x * 5 & 0xffffffff", "python", "x = (x * 0xcccccccd) & 0xffffffff"),
    ],
)
def test_statements_in_a_language_are_undone_in_it(text, lang, opening):
    assert revca.inverse(Rule.parse(text, lang=lang), 32).code.splitlines()[0] == opening
