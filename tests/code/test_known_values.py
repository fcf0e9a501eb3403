"""Programs at the edges of each language, with the values that their compilers give."""

import json
from pathlib import Path

import pytest

import revca

CASES = json.loads((Path(__file__).parents[1] / "data" / "languages.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["lang"])
def test_it_agrees_or_is_refused_where_it_may_be(case):
    starts, ends = zip(*case["pairs"], strict=True)
    try:
        rule = revca.Rule.parse(case["code"], lang=case["lang"], function="f")
        found = tuple(revca.step(rule, start, n=16) for start in starts)
    except revca.InputError as refusal:
        assert case["may_refuse"], f"{case['code']}\n{refusal}"
        assert "syntax" not in str(refusal).replace("unusual syntax", "")
    else:
        assert found == ends, case["code"]
