"""Statements on several words, at every width."""

import numpy as np
import pytest
from grids import nullities
from hypothesis import given, settings, strategies as st
from strategies import SEEDS

import revca
from revca._questions.arguments import stage_at
from revca._rule.rule import Rule
from revca._runtime.limits import Trial

RING, EDGES = ("rotl({},{})", "rotr({},{})"), ("({} << {})", "({} >> {})")


def statements(rng, words, moves, products=0):
    """Each new word is a sum of moved words, old ones or those that have just been made."""
    names = [f"w{lane}" for lane in range(words)]

    def term(known):
        word = rng.choice(known)
        return rng.choice(moves).format(word, rng.integers(1, 3)) if rng.random() < 0.6 else word

    lines = []
    for lane, name in enumerate(names):
        known = names + [f"t{earlier}" for earlier in range(0 if products else lane)]
        terms = [name, *(term(known) for _ in range(rng.integers(1, 4 - products)))]
        terms += [f"(~{term(known)} & {term(known)})" for _ in range(products)]
        lines.append(f"t{lane} = {' ^ '.join(terms)}")
    return "; ".join(lines + [f"{name} = t{lane}" for lane, name in enumerate(names)])


@settings(max_examples=60)
@given(SEEDS, st.integers(2, 4), st.sampled_from([RING, EDGES]))
def test_linear_statements_agree_with_the_rank_of_the_whole_matrix(rng, words, moves):
    rule = Rule.parse(statements(rng, words, moves) + "; w0 = " + moves[0].format("w0", 0))
    found = [nullities(stage_at(rule, None, n).step, 2, words * n)[0] for n in range(1, 17)]
    with Trial(max_period=3000):
        assert revca.sequence(rule).terms(16) == "".join("0" if each else "1" for each in found)
    assert revca.check(rule, 15).nullity == found[14]


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([RING, EDGES]))
def test_other_statements_agree_with_enumeration(rng, moves):
    rule = Rule.parse(statements(rng, 2, moves, 1) + "; w0 = " + moves[0].format("w0", 0))
    expected = ""
    for n in range(1, 7):
        rows = np.indices([2] * 2 * n, np.uint8).reshape(2 * n, -1).T
        expected += str(int(len(np.unique(stage_at(rule, None, n).step(rows), axis=0)) == 4**n))
    assert revca.sequence(rule).terms(6) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t = a ^ rotl(b,1) ^ rotl(a,2); b = b ^ rotr(a,1) ^ rotl(b,3); a = t", "(1111110)*"),
        (
            "t = a ^ (b << 1) ^ (a >> 1); b = b ^ (a << 1) ^ (b >> 2); a = t",
            "(1110001000101001111011101001001)*",
        ),
        ("a ^= ~rotl(b,1) & rotl(b,2); b ^= ~rotl(b,1) & rotl(b,2); a += b", "(10)*"),
        ("x ^= x >> 7; x *= 5; x ^= rotl(x,1) ^ rotl(x,2)", "(110)*"),
    ],
)
def test_known_sequences(text, expected):
    assert str(revca.sequence(text)) == expected


def test_words_too_long_to_write_are_decided():
    text = "t = a ^ rotl(b,1) ^ rotl(a,2); b = b ^ rotr(a,1) ^ rotl(b,3); a = t"
    assert revca.check(text, 10**18).reversible
    assert revca.check(text, 7 * 10**18).nullity == revca.check(text, 28).nullity > 0


def test_past_a_limit_the_terms_say_which(run):
    text = "t = a ^ (b << 1) ^ (a >> 1); b = b ^ (a << 1) ^ (b >> 2); a = t"
    found = run("sequence", text, "--max-period", 4, "--terms", 8, "--json").json
    assert (found["sequence"], found["terms"]) == (None, "11100010")
    assert "--max-period" in found["summary"]
