import io
import json
from functools import partial

import pytest

from revca._cli import family
from revca._runtime.worker import in_worker

CHI = r"x_i + x_{i+k} \prod_{j=1}^{k-1} (x_{i+j} + 1)"


@pytest.fixture(params=[False, True], ids=["here", "in a worker"])
def anywhere(request, monkeypatch):
    def each(activity, work, items):
        for item in items:
            yield in_worker(activity, partial(work, item)) if request.param else work(item)

    monkeypatch.setattr(family, "map_in_processes", each)


def test_generalised_chi(run, anywhere):
    found = run("sequence", CHI, "--set", "k=2:6", "--json").json
    assert [(each["set"], each["moduli"]) for each in found] == [
        ({"k": k}, [k]) for k in range(2, 6)
    ]


@pytest.mark.parametrize(
    "command", [["sequence", "-b", "null"], ["check", "-n", 5], ["properties"]]
)
def test_each_answer_is_that_of_the_member_alone(run, anywhere, command):
    question = [*command, "x[-1] + a*x0 + b*x1*x1", "-s", 3, "--json"]
    assert run(*question, "--set", "a=-1:2", "--set", "b=0:0x2").json == [
        {"set": {"a": a, "b": b}, **run(*question, "--set", f"a={a}", "--set", f"b={b}").json}
        for a in range(-1, 2)
        for b in range(2)
    ]


def test_the_table_and_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CHI.encode())))
    assert run("sequence", "-", "--set", "k=2:4", "--terms", 6).out.splitlines()[-3:] == [
        "  k  boundary  terms   summary",
        "  2  periodic  101010  reversible unless 2 divides n",
        "  3  periodic  110110  reversible unless 3 divides n",
    ]


def test_a_refused_member_does_not_stop_the_others(run, anywhere):
    outcome = run("sequence", "rule k", "--set", "k=255:258", "--json")
    assert outcome.status == 2
    assert ["error" in each for each in json.loads(outcome.out)] == [False, True, True]
    assert "at k = 256: " in outcome.err
    assert "2 of 3 rules not answered" in outcome.err


def test_limits_hold_for_each_member(run, anywhere):
    outcome = run("sequence", CHI, "--set", "k=2:12", "--max-formula", 100)
    assert outcome.status == 3
    assert "reversible unless 2 divides n" in outcome.out
    assert "not answered" in outcome.out
    assert "--max-formula" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["sequence", CHI, "--set", "k=2", "--set", "z=0:9999"], 2, "no such letter"),
        (["sequence", CHI, "--set", "k=3:3"], 2, "has no values"),
        (["sequence", CHI, "--set", "k=3:"], 2, "whole number"),
        (["sequence", CHI, "--set", "k=2:10**30"], 3, "over 10,000 rules"),
        (["sequence", CHI, "--set", "k=2:4", "-o", "a.png"], 2, "--output"),
        (["check", CHI, "--set", "k=2:4", "-n", 4, "--dimacs", "a"], 2, "--dimacs"),
        (["check", CHI, "--set", "k=2:4"], 2, "give the number of cells"),
        (["explain", CHI, "--set", "k=2:4"], 2, "no range"),
    ],
)
def test_refusals(run, arguments, status, message):
    outcome = run(*arguments)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
