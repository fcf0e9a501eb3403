"""States of several words, as they are typed and as answers give them."""

import json

import numpy as np
import pytest

import revca
from revca import InputError

MIXED = "void f(int8_t *a, uint16_t *b) { *a ^= *b; *b += 1; }"
LOSSY = "void f(uint8_t *a, uint8_t *b) { *a ^= *b; *b &= 0xfe; }"


@pytest.mark.parametrize(
    ("given", "image"),
    [
        ("0x1f,0x2e", "0x31,0x002f"),
        ("{0x1Fu, 0x2eULL}", "0x31,0x002f"),
        ("31 46", "49,47"),
        ("b = 46, a = 31", "a=49,b=47"),
        ("-1,10", "245,11"),
        ("00011111/0000000000101110", "00110001/0000000000101111"),
        ((31, 46), (49, 47)),
        ({"b": 46, "a": 31}, {"a": 49, "b": 47}),
    ],
)
def test_a_state_comes_back_in_the_form_that_it_was_given_in(given, image):
    assert revca.step(MIXED, given) == image


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("0x1f", "2 words, a, b"),
        ("a=1,a=2", "each once"),
        ("a=1,c=2", "each once"),
        ("256,1", "a is 256, which does not fit 8 bits"),
        ("010,1", "binary, octal or decimal"),
        ("1,two", "not a word"),
        (5, "2 words"),
    ],
)
def test_bad_states(given, message):
    with pytest.raises(InputError, match=message):
        revca.step(MIXED, given)


def test_hex_digits_give_n_where_nothing_else_does():
    assert revca.step("a += b; b ^= a", "0xf,0x1") == "0x0,0x1"
    with pytest.raises(InputError, match="-n"):
        revca.step("a += b; b ^= a", "15,1")


def test_a_function_takes_ten_as_ten():
    assert revca.step("uint8_t f(uint8_t v) { return v + 1; }", "10") == "11"
    assert revca.step("x => x ^ 1", "0x10") == "0x00000011"


def test_arrays_have_an_axis_for_words_of_one_width():
    rows = revca.history(LOSSY, (1, 3), 1)
    assert rows.shape == (2, 2, 8)
    assert np.array_equal(revca.step(LOSSY, rows[0]), rows[1])
    assert revca.history(MIXED, (1, 3), 1).shape == (2, 24)


def test_commands_give_words(run):
    assert run("step", MIXED, "a=31,b=46", "--json").json["words"] == ["0x31", "0x002f"]
    assert run("step", "x => x & 15", "0x1f", "-n", 6, "--json").json["words"] == ["0x0f"]
    assert sorted(revca.preimages(LOSSY, (0x1F, 0x2E))) == [(0x30, 0x2F), (0x31, 0x2E)]
    assert "  0x31,0x2e\n" in run("preimages", LOSSY, "0x1f,0x2e").out
    assert "0x1f,0x2e has several" in run("step", LOSSY, "0x1f,0x2e", "--steps", -1).err


def test_witnesses_replay(run):
    lossy = MIXED.replace("+=", "|=")
    answer = run("check", lossy, "--json").json
    for shown in (answer, answer["hex"]):
        assert {revca.step(lossy, row) for row in shown["collision"]} == {shown["image"]}
        assert not revca.preimages(lossy, shown["garden_of_eden"])


def test_a_batch_heeds_n_lang_function_and_state(run, tmp_path):
    two = "int f(int x) { return x * 2; } int g(int x) { return x * 3; }"
    rows = [
        {"rule": "x ^ rotl(x,1) ^ rotl(x,2)", "n": 6},
        {"rule": "rotr(x,7) ^ rotr(x,18) ^ (x >> 3)", "n": 32, "function": "sigma"},
        {"rule": two, "function": "f"},
        {"rule": two, "function": "g", "lang": "java"},
        {"rule": "x0 ^= x1; x1 += x0", "state": "x0,x1", "n": 3},
        {"rule": "45", "function": "chaos", "state": "done", "n": 2},
    ]
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, rows)))
    for source, target in (("a", "b"), ("b", "c")):
        assert (
            run("batch", tmp_path / f"{source}.jsonl", "-o", tmp_path / f"{target}.jsonl").status
            == 0
        )
        answers = list(map(json.loads, (tmp_path / f"{target}.jsonl").read_text().splitlines()))
        assert [row.get("reversible") for row in answers] == [False, True, False, True, True, None]
        assert answers[0]["sequence"] == "(110)*"
        assert answers[0]["summary"].startswith("irreversible at n = 6; ")
