"""An answer depends on the rule: not on how it was typed, nor on what was asked before."""

import json
import subprocess
import sys
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from strategies import SEEDS

import revca
from revca import Rule
from revca._runtime.kernel import forced


def spellings(rng, n, boundary):
    """A cell and a few products as a table, a formula, a word formula and equations."""
    # With edges, two shifts that add up to n are a rotation, which may get another witness.
    size = int(rng.integers(2, min(n, 11) + 1 if boundary == "null" else 12))
    offsets = (np.arange(size) - rng.integers(size)).tolist()
    terms = [[(rng.choice(offsets), False)]]
    for _ in range(rng.integers(1, 4)):
        terms.append([(at, rng.random() < 0.4) for at in rng.choice(offsets, rng.integers(1, 4))])

    def written(cell, plus):
        factors = ([f"~{cell(at)}" if negated else cell(at) for at, negated in t] for t in terms)
        return plus.join("(" + " & ".join(each) + ")" for each in factors)

    def moved(at):
        if boundary == "null":
            return f"(x << {at})" if at > 0 else f"(x >> {-at})"
        return f"rotl(x,{at})" if at > 0 else f"rotr(x,{-at})"

    def equation(site):
        def cell(at):
            return f"x{(site + at) % n}" if boundary != "null" or 0 <= site + at < n else "0"

        return f"y{site} = {written(cell, ' + ')}"

    formula = Rule.parse(written("x[{}]".format, " + "))
    table = Rule.from_table(formula.table, left=formula.left)
    equations = Rule.parse("; ".join(map(equation, range(n))))
    return table, formula, Rule.parse(written(moved, " ^ ")), equations


def answers_at(n, rule, boundary, row):
    found = revca.preimages(rule, revca.step(rule, row, 1, boundary), boundary)
    return {
        "verdict": revca.check(rule, n, boundary).as_dict(),
        "count": found.count,
        "preimages": list(islice(found, 5)),
        "step": revca.step(rule, row, 1500, boundary),
        "cycles": revca.cycles(rule, n, boundary) if n <= 12 else None,
        "orbit": revca.cycles(rule, row, boundary) if n <= 10 else None,
        "sbox": revca.sbox(rule, n, boundary) if n <= 7 else None,
    }


def undoes(rule, n, boundary, row):
    undo = revca.inverse(rule, n, boundary).rule
    return revca.step(undo, revca.step(rule, row, 1, boundary)) == row


@settings(max_examples=80)
@given(SEEDS, st.integers(2, 20), st.sampled_from(["periodic", "null"]))
def test_every_spelling_gets_the_same_answers(rng, n, boundary):
    table, formula, word, equations = spellings(rng, n, boundary)
    row = "".join(map(str, rng.integers(2, size=n)))
    cases = (table, boundary), (formula, boundary), (word, None)
    for question in (
        lambda rule, edge: revca.sequence(rule, edge).as_dict(),
        lambda rule, edge: revca.properties(rule),
        lambda rule, edge: rule.size <= 3 and revca.explain(rule, edge).as_dict(),
        lambda rule, edge: answers_at(n, rule, edge, row),
    ):
        expected, *others = (question(*case) for case in cases)
        assert others == [expected] * 2
    found = answers_at(n, equations, None, row)
    if boundary == "null":
        # Equations with edges are not seen to be an automaton, so another engine may answer.
        for each in (found, expected):
            each |= {"verdict": each["verdict"]["reversible"], "preimages": None}
    assert found == expected
    if n <= 10 and revca.is_reversible(equations):
        assert all(undoes(rule, n, edge, row) for rule, edge in (*cases, (equations, None)))


QUESTIONS = [
    ["check", "landscape:111-0*11", "-n", "24"],
    ["check", "x0 + (x1+1)*x2", "-n", "40"],
    ["check", "x[-1] + x0*x1 + x2*x3", "-n", "31", "-b", "null"],
    ["check", "30,45,105", "-n", "17"],
    ["check", "x0 + (x5+1)*x14", "-n", "127"],
    ["preimages", "landscape:111-0*11", "111000111110011111000111"],
    ["preimages", "x0 + x3*x8", "0" * 30],
    ["sequence", "landscape:1-0*0111"],
    ["properties", "x0*x1 + x2*x7"],
]


@pytest.mark.parametrize("question", QUESTIONS, ids=" ".join)
def test_a_fresh_process_and_a_warm_one_agree(run, question):
    command = [sys.executable, "-m", "revca", *question, "--json"]
    fresh = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    for compiled in (False, True):
        with forced(compiled=compiled):
            assert run(*question, "--json").json == fresh


@pytest.mark.parametrize("steps", [10**18, -(10**18)])
def test_a_rotation_word_takes_any_number_of_steps(steps):
    """Squaring doubles each rotation, so on 2**k bits this map has an order that divides 2**k."""
    word, row = "x ^ rotr(x,19) ^ rotr(x,28)", np.random.default_rng(0).integers(2, size=2048)
    assert np.array_equal(revca.step(word, row, steps + 3), revca.step(word, row, 3))


def test_a_linear_second_order_rule_takes_any_number_of_steps():
    rows = np.random.default_rng(0).integers(2, size=(2, 5000))
    assert np.array_equal(revca.step("150R", rows, 2000), revca.history("150R", rows, 2000)[-1])
    later = revca.step("150R", rows, 10**30)
    assert np.array_equal(revca.step("150R", later, 1 - 10**30), revca.step("150R", rows))


def test_an_inverse_s_own_code_is_read_as_linear():
    word = "v ^ ((v << 11) | (v >> 53)) ^ ((v << 38) | (v >> 26))"
    for text in (word, revca.inverse(word, 64).code, word.replace("53", "54")):
        assert revca.check(text, 64).method == "linear"


def test_rotations_that_are_injective_on_the_line_need_no_width():
    word = "x ^ (~rotr(x,1) & rotl(x,1) & ~rotl(x,2))"
    undo = revca.inverse(word).rule
    assert all(revca.step(undo, revca.step(word, x, n=7), n=7) == x for x in range(128))
    assert Rule.parse(word).number == Rule.parse("landscape:0*10").number
