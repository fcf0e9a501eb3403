"""Tables of neighbourhoods and outputs, in the layouts that people use."""

import json
from itertools import product

import pytest

from revca import InputError, Rule

PAIRS = [(f"{word:03b}", str(30 >> word & 1)) for word in range(7, -1, -1)]
TOPS, OUTPUTS = zip(*PAIRS, strict=True)
TOP = " ".join(TOPS)


def each(form, between="\n", pairs=PAIRS):
    return between.join(form.format(*cells, k=cells, o=output) for cells, output in pairs)


CSV = each("{0},{1},{2},{o}")
ARROWS = each("{k} -> {o}")
LAYOUTS = {
    "two rows": f"{TOP}\n {'   '.join(OUTPUTS)}",
    "loose": f"{TOP}\n{' '.join(OUTPUTS)}",
    "joined outputs": f"{TOP}\n{''.join(OUTPUTS)}",
    "one line": f"{TOP} {' '.join(OUTPUTS)}",
    "tabs": "\t".join(["current pattern", *TOPS, "\nnew state for center cell", *OUTPUTS]),
    "title": f"Rule 30\n{ARROWS}",
    "lines": each("{k} {o}"),
    "cells": each("{0} {1} {2}  {o}"),
    "several": each("{k}→{o}", ", "),
    "calls": each("f({0},{1},{2}) = {o}", "; "),
    "mapsto": each(r"${k} \mapsto {o}$"),
    "csv": f"left,center,right,next\n{CSV}",
    "bare csv": CSV,
    "floats": each("{0}.0,{1}.0,{2}.0,{o}.000e+00"),
    "semicolons": "a;b;c;f(a,b,c)\r\n" + each("{0};{1};{2};{o}", "\r\n"),
    "markdown": "| Pattern | New |\n|:-:|---|\n" + each("| `{k}` | **{o}** |"),
    "latex": "\\begin{tabular}{|ccc|c|}\\hline\n$x_{i-1}$ & $x_i$ & $x_{i+1}$ & $x_i^{t+1}$ \\\\\n"
    + each(r"{0} & {1} & {2} & {o} \\")
    + "\n\\end{tabular}",
    "transposed": "\n".join(
        f"{name} {each(form, ' ')}"
        for name, form in zip("pqrf", ["{0}", "{1}", "{2}", "{o}"], strict=True)
    ),
    "json": json.dumps(dict(PAIRS), indent=2),
    "tuples": "rule = {" + each("({0}, {1}, {2}): {o}", ", ") + "}",
    "list": "[" + each("(({0}, {1}, {2}), {o})", ", ") + "]",
    "wolfram": "{" + each("{{{0}, {1}, {2}}} -> {o}", ", ") + "}",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_is_rule_30(name, run, tmp_path):
    assert Rule.parse(LAYOUTS[name]) == Rule.parse(30)
    (tmp_path / "rule.txt").write_text(LAYOUTS[name], "utf-8")
    first = run("step", f"@{tmp_path}/rule.txt", "00100").out.splitlines()[0]
    assert "read as a table (highest neighbourhood first, Wolfram number 30)" in first


@pytest.mark.parametrize("states", [3, 12, 40])
def test_more_states(states):
    expected = Rule.parse("x0 + 2*x1", states)
    outputs = {(a, b): (a + 2 * b) % states for a, b in product(range(states), repeat=2)}
    assert Rule.parse(str(outputs)) == expected
    if states <= 16:
        text = "\n".join(f"{a:x}{b:x} {output:x}" for (a, b), output in outputs.items())
        assert Rule.parse(text) == expected


XOR = [(cells, str(cells.count("1") % 2)) for cells in TOPS]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (each("{k} -> {o}", pairs=PAIRS[1:]), "no entry for '111'"),
        (each("{0} {1} {2} {o}", pairs=PAIRS[1:]), "no entry for '111'"),
        (each("{0} {1} {2} {o}", pairs=[PAIRS[1], *PAIRS[1:]]), "no entry for '111'"),
        (ARROWS + "\n011 -> 0", "'011 -> 0' contradicts"),
        (ARROWS.replace("011", "0110"), "'0110 -> 1' has 4 cells"),
        (ARROWS.replace("011", "021"), "'021 -> 1' does not keep"),
        (ARROWS.replace("011", "0*1"), r"'\*'"),
        (ARROWS + "\n7", "ends in '7'"),
        (ARROWS + "\nand then reflect", "and then reflect"),
        ("Rule 90\n" + ARROWS, "not that of rule 90"),
        (LAYOUTS["two rows"].replace("101", "100"), "'100 -> 1' contradicts"),
        (LAYOUTS["two rows"][:-1], "hold 8, 7 numbers"),
        (each("{k} {o} {o}"), "second output"),
        ("0 0 0 1\n1 0 1 0\n2 1 0 0\n3 1 1 1", "an index"),
        (f"right,center,left,next\n{CSV}", "left to right"),
        (f"right,center,left,next\nbit,bit,bit,bit\n{CSV}", "left to right"),
        (CSV.replace("0,1,1,1", "NaN,1,1,1"), "has 'NaN'"),
        ("0** -> 1\n1** -> 0", r"'\*'"),
        (f"x2,x1,x0,y\n{CSV}", "left to right"),
        ("out,a,b,c\n" + each("{0},{1},{2},{o}", pairs=XOR), "then the output"),
        (each("{o} {0} {1} {2}", pairs=XOR), "first or last"),
        (str(dict(enumerate([0, 1, 1, 1, 1, 0, 0, 0]))), "-s 8"),
        (f"{TOP}\n{'   '.join(OUTPUTS)}", "-l 0 .* -l 1"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        Rule.parse(text)


def test_flags_labels_and_alignment():
    one_sided = Rule.parse(30, left=0)
    assert Rule.parse(ARROWS, left=0) == one_sided
    assert Rule.parse(f"x0,x1,x2,y\n{CSV}") == one_sided
    own = f"  {TOP}\n  {'   '.join(OUTPUTS)}"
    assert Rule.parse(own) == one_sided
    for flags in ({"left": 1}, {"size": 5}, {"states": 3}):
        with pytest.raises(InputError):
            Rule.parse(own, **flags)


@pytest.mark.filterwarnings("ignore:.*hybrid")
@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("0001 1110", "30"),
        ("00 01\n11 10", "30"),
        ("0 0 1 1\n1 1 0 0", "60"),
        ("11 10 01 00", "228"),
        ("0,1,\n1,0", "hybrid:0,1,1,0"),
        ("rule 30,\nrule 90", "30,90"),
        ("{45, 2, 1}", "45"),
        ("y[0] = 1\ny[1] = 0", "y0 = 1; y1 = 0"),
        ("table:" + LAYOUTS["two rows"], "table:" + "".join(TOPS + OUTPUTS)),
    ],
)
def test_other_notations_are_left_alone(text, same):
    assert Rule.parse(text) == Rule.parse(same)
