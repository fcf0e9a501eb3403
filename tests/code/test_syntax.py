"""What revca relies on in tree-sitter and its grammars, and C's preprocessor."""

import shutil
import subprocess

import pytest

import revca
from revca import InputError, Rule
from revca._code.languages.c import C
from revca._code.syntax.preprocessor import Preprocessor, joined


@pytest.mark.parametrize(
    ("expression", "image"),
    [
        ("(v) & 3", 2),
        ("(v) - 1", 5),
        ("(v) * (v)", 36),
        ("v -1", 5),
        ("(word)(v) & (v) * (int)(v) - (v)", 6),
        ("9 > (v) - 1 > (v) * (v) & (v)", 0),
        ("(word)(v) * (v)", 36),
        ("(word)(v) + (v)", 12),
        ("(word)-1 / 2 & v", 6),
        ("(word) ~v >> 4", 15),
        ("(word)(v << 6) >> 6", 2),
        ("v < 40 >> 2", 1),
        ("v < 7 && 9 > (v)", 1),
        ("sizeof(word) + v", 7),
    ],
)
def test_what_the_grammar_cannot_tell_without_knowing_the_types(expression, image):
    code = f"typedef unsigned char word;\nword f(word v) {{ return {expression}; }}"
    assert revca.step(code, 6) == image


@pytest.mark.parametrize(
    "code",
    [
        "uint8_t f(uint8_t v) {\n  v ^= 1\n  return v; }",
        "uint8_t f(uint8_t v) {\n  v ^= 1 @ 2;\n  return v; }",
        "static int f(int v) {\n  v = v >>> ;\n  return v; }",
        "function f(v) {\n  v = (v ^ 1;\n  return v; }",
        "fn f(v: u8) -> u8 {\n  let t = v ^ ^ 1;\n  t }",
    ],
)
def test_a_missing_or_a_skipped_token_is_refused_though_the_grammar_recovers(code):
    with pytest.raises(InputError, match=r"line 2: revca cannot parse it (?:without|at) "):
        Rule.parse(code)


@pytest.mark.parametrize(
    "code",
    [
        "// größe 🎲\nfunction größe(x) { /* é */ return x ^ /* ü */ 1; }",
        "/* größe 🎲 */ static int größe(int x) { return x ^ x >>> /* é */ 1; }",
        "# größe 🎲\ndef größe(é):\n    é ^= 1\n    return é",
        "/// größe 🎲\nfn größe(x: u32) -> u32 { x ^ /* é */ 1 // ü\n}",
    ],
)
def test_offsets_count_bytes_and_comments_may_stand_anywhere(code):
    assert "größe_inverse(" in revca.inverse(code, 32).code


def test_a_long_chain_of_operators_does_not_recurse():
    assert revca.step("uint8_t f(uint8_t v) { return v" + " + v" * 3000 + "; }", 1) == 3001 % 256


MACROS = r"""
#define TWICE(x) ((x) + (x))
#define APPLY(f, ...) f(__VA_ARGS__)
#define SELF SELF + 1
#define GLUE(a, b) a##b
#define SPACED (1)
#define LONG(a) a \
    * 2 // no more
#if defined TWICE && (1 << 40) > 0 && !defined(NONE)
#  if 0
     #error never
#  elif GLUE(1, 0) == 10
     taken
#  else
     skipped
#  endif
#endif
APPLY(TWICE, TWICE(SELF)) GLUE(SPA, CED) TWICE LONG((1, 2)) /* TWICE(1) */ "TWICE(1)"
#undef SELF
SELF
"""


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_macros_expand_as_in_gcc():
    expected = subprocess.check_output(["gcc", "-E", "-P", "-"], input=MACROS, text=True)
    assert "".join(joined(C(None).preprocessed(MACROS)).split()) == "".join(expected.split())


def test_an_expansion_stays_on_the_line_of_its_use():
    tokens = Preprocessor(bool).run("#define A 1 + \\\n 2\n/*\n*/ A")
    assert joined(tokens) == "\n\n\n1 + 2"
