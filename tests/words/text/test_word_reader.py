"""Word formulas and equations, against Python's own integers."""

import json

import pytest
from by_definition import in_python
from hypothesis import assume, given, settings, strategies as st
from strategies import SIGMA, TEMPERING, XORSHIFT, chichi, programs

import revca
from revca import InputError, Rule


@settings(max_examples=300)
@given(programs(), st.integers(0, 2**64))
def test_steps_equal_python(program, x):
    text, n = program
    rule, x = Rule.parse(text), x % 2**n
    assert revca.step(rule, x, n=n) == in_python(text, n, x) == in_python(rule.text, n, x)
    assert Rule.parse(**rule.as_dict()) == rule


@settings(max_examples=200)
@given(programs(st.integers(1, 7)))
def test_verdicts_and_preimages_equal_python(program):
    text, n = program
    images = [in_python(text, n, x) for x in range(2**n)]
    for method in ("auto", "sat"):
        verdict = revca.check(text, n, method=method)
        assert verdict.reversible == (len(set(images)) == 2**n)
        assert verdict or int(verdict.garden_of_eden, 2) not in images
    found = revca.preimages(text, images[-1], n=n)
    assert sorted(found) == [x for x, y in enumerate(images) if y == images[-1]]


@settings(max_examples=200)
@given(programs(st.just(4), masks=False))
def test_terms_equal_enumeration(program):
    text, _ = program
    assume(Rule.parse(text).size <= 12)
    assert revca.terms(text, 9) == revca.terms(text, 9, method="enumerate")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (r"ROTR^{7}(x) \oplus ROTR^{18}(x) \oplus SHR^{3}(x)", SIGMA),
        (r"\sigma_0(x) = \mathrm{ROTR}^7(x) \oplus (x \ggg 18) \oplus (x \gg 3)", SIGMA),
        ("s0 := (w rightrotate 7) xor (w rightrotate 18) xor (w rightshift 3)", SIGMA),
        ("return ror(w, 7) ^ w ⋙ 18 ^ shr(w, 3);", SIGMA),
        ("x ^= x << 13\nx ^= x >> 17\nx ^= x << 5", XORSHIFT),
        ("uint32_t a = s ^ s << 13; a ^= a >> 17; // middle\nb = a ^ a << 5u; return b;", XORSHIFT),
        ("x & x >> 1 ^ x | x <<< 2", "((x & (x >> 1)) ^ x) | rotl(x,2)"),
        ("x >> 7 | x << 32 - 7", "(x >> 7) | (x << 25)"),
        ("q ^ 0b11 ^ q >> 1", "x ^ 3 ^ (x >> 1)"),
        ("def f(x):\n    return x ^ _rotl(x, 3)", "x ^ rotl(x,3)"),
        ("x >>= 2", "x >> 2"),
        ("not x", "~x"),
    ],
)
@pytest.mark.filterwarnings("ignore:this was read on words that wrap")
def test_spellings(text, same):
    assert Rule.parse(text) == Rule.parse(same)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (["check", SIGMA, "-n", 32], {"reversible": True, "boundary": None, "method": "linear"}),
        (["check", SIGMA, "-n", 31], {"reversible": False}),
        (["step", SIGMA, "0x12345678"], {"hex": "0xe7fce6ee"}),
        (["step", SIGMA, "0xe7fce6ee", "--steps", -1], {"hex": "0x12345678"}),
        (["step", "rotr32(x, 7)", "0x01"], {"hex": "0x02000000"}),
        (["preimages", "x & (x >> 1)", "0x" + "0" * 16], {"count": 27777890035288}),
        (["step", XORSHIFT, 1, "-n", 32], {"hex": "0x00042021"}),
        (["step", TEMPERING, "0xe016575d", "--steps", -1], {"hex": "0xdeadbeef"}),
        (["sequence", "x ^ rotl(x,1) ^ rotl(x,2)"], {"sequence": "(110)*"}),
        (["sequence", "x ^ (x ⋙ 19) ^ (x ⋙ 28)"], {"moduli": [268435455]}),
        (["sequence", "x ^ (~(x <<< 1) & (x <<< 2))"], {"sequence": "(10)*"}),
        (["sequence", "x ^= x >> 1; x ^= rotl(x,1) ^ rotl(x,2)"], {"sequence": "(110)*"}),
        (["sequence", "x ^= (x << 19) & (x << 28)"], {"sequence": "(1)*"}),
        (["sequence", XORSHIFT], {"sequence": "(1)*"}),
        (["sequence", "x ^ ((x >> 1) << 1)"], {"sequence": "1(0)*"}),
        (
            ["sequence", "x ^ rotl(x,1) ^ (x >> 2)", "--terms", 3],
            {"sequence": None, "terms": "001"},
        ),
        (["sequence", TEMPERING, "-n", 32], {"sequence": None, "n": 32, "reversible": True}),
        (["sequence", chichi(8)], {"sequence": None, "n": 8, "reversible": True}),
        (["check", XORSHIFT, "-n", "10**30"], {"reversible": True}),
        (["check", "x ^= x >> 1; x ^= rotl(x,1)", "-n", 2100], {"reversible": False}),
        (["check", chichi(10)], {"reversible": False, "n": 10}),
        (["check", chichi(128)], {"reversible": True, "n": 128, "method": "sat"}),
        (["step", "y1 = x0\ny0 = x1 + x0 mod 3", "12"], {"configuration": "01"}),
        (["step", "x0' = x1, x1' = x0", "0x1"], {"configuration": "10"}),
    ],
    ids=lambda value: str(value)[:40],
)
def test_commands(run, line, expected):
    answer = run(*line, "--json").json
    assert {key: answer[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (["x ^ (x >>> 3)"], "shift in Java"),
        (["x + (x << 3)"], "carry"),
        (["f(x) = x + (rotl(x,1) + 1) * rotl(x,2)"], "carry"),
        (["x ^ (x << 3) & 0x1ff"], "9 bits, too wide for a word of 8"),
        (["x ^ (x << -1)"], "negative"),
        (["x ^ rotl(x, 99999999999999999999)"], "too large"),
        (["x = x % 3"], "power of two"),
        (["x ^ f(x >> 1)"], "no function that revca knows"),
        (["x = 5x ^ (x >> 1)"], "operator is missing"),
        (["x = x & 1 ? x >> 1"], "close this with :"),
        (["x <= x ^ (x >> 1)"], "hardware"),
        (["x <- x & 1 ? x >> 1 : x"], "pseudocode"),
        (["float y = x ^ (x >> 1)"], "type is not understood"),
        (["uint8_t t = x >> 1; int u = x; x ^= t + u"], "declare it"),
        (["uint8_t t = x >> 1; t ^ x; x = t"], "not used"),
        (["a ^= b << 1; b + 1; b ^= a"], "each statement assigns"),
        (["a ^= b << 1", "--state", "a"], "add it to --state"),
        (["a ^= b << 1", "--state", "a,b,c"], "do not have"),
        (["x0 ^= x1; x1 += x0"], "--state"),
        (["uint32_t y = x ^ (x << 1)"], "for 32 cells, which contradicts n = 8"),
        (["x ^ (y << 1)"], "one variable"),
        (["x0 ^ (x0 << 1)"], "cannot be shifted"),
        (["!x ^ (x >> 1)"], "bit by bit"),
        (["x ^ 010 ^ x >> 1"], "octal"),
        (["x ^ (x >> 1)\nx ^ (x << 1)"], "new line"),
        (["x >> 1", "-b", "null"], "takes no boundary"),
        (["x >> 1", "-s", 3], "two states"),
        (["x ^ 1 ^ (x >> 1)", "--method", "symbolic"], "cannot take a word formula"),
        (["y0 = x0; y2 = x2"], "y1 is missing"),
        (["y0 = x0; y1 = x2"], "missing"),
        (["y0 = x0; y1 = x1; y0 = x1"], "repeated"),
        (["y0 = x0; z1 = x1"], "name differs"),
        (["y0 = x0; y1 = y0"], "ambiguous"),
        (["x0 = x1; x1 = x0"], "ambiguous"),
        (["y0 = x[-1]; y1 = x0"], "own number"),
        (["y0 = x1; y1 = x0"], "contradicts n = 8"),
    ],
)
def test_errors(run, line, message):
    outcome = run("check", "-n", 8, *line[1:], "--", line[0])
    assert outcome.status == 2
    assert message in outcome.err


def test_a_mask_needs_n(run):
    assert "-n" in run("sequence", TEMPERING).err
    for text in (TEMPERING, SIGMA):
        with pytest.raises(InputError, match=r"revca\.(check|terms)"):
            revca.sequence(text)


def test_witnesses_are_shown_in_hex(run):
    line = ["check", "ROTR^{1}(x) ⊕ ROTR^{2}(x) ⊕ SHR^{3}(x)", "-n", 8]
    assert "collision       0x00\n             and  0xdb\n" in run(*line).out
    assert run(*line, "--json").json["hex"]["collision"] == ["0x00", "0xdb"]
    assert "0x00042021" in run("step", XORSHIFT, 1, "-n", 32).out


def test_in_a_batch_and_back(run, tmp_path):
    rows = [
        (XORSHIFT, ""),
        (SIGMA, ""),
        (TEMPERING, "32"),
        (chichi(10), ""),
        ("90/150:01", ""),
        ("37R", ""),
    ]
    (tmp_path / "a.csv").write_text("rule,n\n" + "".join(f'"{r}",{n}\n' for r, n in rows))
    assert run("batch", tmp_path / "a.csv", "-o", tmp_path / "b.csv").status == 0
    first, again = (
        [json.loads(line) for line in run("batch", tmp_path / name, "--json").out.splitlines()]
        for name in ("a.csv", "b.csv")
    )
    assert [row["sequence"] for row in first] == ["(1)*", None, None, None, "(01)*", "(1)*"]
    assert first[1]["terms"][30:32] == "01"
    assert (first[2]["reversible"], first[3]["reversible"]) == (True, False)
    for key in ("rule", "boundary", "summary", "terms"):
        assert [row[key] for row in first] == [row[key] for row in again]
