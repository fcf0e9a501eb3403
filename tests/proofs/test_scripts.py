"""Proof scripts prove true claims without revca, and no false ones."""

import ast
import subprocess
import sys

import pytest
from by_definition import stage_for
from hypothesis import given, settings
from strategies import (
    BOUNDARIES,
    ONLY_BY_DIFFERENCES,
    SMALL,
    SPARSE,
    chi,
    linear_rules,
    on_a_boundary,
)
from table1 import PRINTED

import revca
from revca import LimitError, Rule
from revca._proofs import arguments, script as scripts

INVOLUTION = "x0 + x[-13]*(x[-10]+1)*x[-6]*(x[-3]+1)*x[3]*x[13]"
NARROW_INVOLUTION = "x0 + x[-5]*(x[-4]+1)*(x[-1]+1)*x1*x4"
# One of each kind of argument.
KINDS = [
    ("45", None),
    ("landscape:*0-1", None),
    ("x0 + x[-1]*x1*x1 mod 3", "mirror"),
    ("165", "fixed:1,0"),
    ("x0 + x1 + x3 + 2*x4 mod 6", None),
    ("x0 + x5 + x[-32]*1 + x[-30] + x[-31] + x[-29] + x[-28]", None),
    ("x[-2] + x0 + x1 mod 3", "reflective"),
    ("x0 + (x5+1)*x9", None),
    (chi(10), None),
    (NARROW_INVOLUTION, None),
    (NARROW_INVOLUTION, "null"),
    ("x0 + (x5+1)*x9", "reflective"),
]
WITHOUT_REVCA = "import runpy, sys; sys.modules.update(revca=None, numpy=None, flint=None); "
WITHOUT_REVCA += "runpy.run_path(sys.argv[1], run_name='__main__')"


def run_here(script):
    """The script's globals, if it exits with 0."""
    names = {"__name__": "__main__", "print": lambda *_: None}
    try:
        exec(compile(script, "proof.py", "exec"), names)
    except (SystemExit, Exception):
        return None
    return names


def assert_proves(rule, boundary):
    names = run_here(revca.prove(rule, boundary))
    assert names, (rule, boundary)
    assert names["CLAIM"] == str(revca.sequence(rule, boundary))


@pytest.mark.parametrize(("rule", "boundary"), [*KINDS, (SPARSE, None), (INVOLUTION, None)])
def test_a_script_runs_where_revca_cannot_be_imported(rule, boundary, tmp_path):
    revca.prove(rule, boundary, output=tmp_path / "proof.py")
    command = [sys.executable, "-I", "-c", WITHOUT_REVCA, tmp_path / "proof.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].startswith("Proved:")


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_every_elementary_rule(boundary):
    for number in range(256):
        assert_proves(number, boundary)


def test_every_row_of_table_1():
    for states, boundary, table, _ in PRINTED:
        assert_proves(Rule.parse(f"table:{table}", states, left=1), boundary)


@settings(max_examples=80)
@given(SMALL | on_a_boundary(linear_rules(4)))
def test_small_rules(case):
    assert_proves(*case)


def changed(script, name):
    """The script with each number or digit of one name's value changed, one at a time."""
    tree = ast.parse(script)
    (part,) = (node for node in tree.body if name_of(node) == name)
    leaves = [node for node in ast.walk(part) if isinstance(node, ast.Constant)]
    for leaf in leaves[:: len(leaves) // 12 + 1]:
        for value in others(original := leaf.value):
            leaf.value = value
            yield ast.fix_missing_locations(tree)
        leaf.value = original


def name_of(node):
    return node.targets[0].id if isinstance(node, ast.Assign) else getattr(node, "name", None)


def others(value):
    if isinstance(value, int):
        return [value + 1, value // 2] if value else [1]
    if value in ("periodic", "fixed", "reflective", "mirror"):
        return sorted({"periodic", "fixed", "reflective", "mirror"} - {value})
    digits = [i for i, c in enumerate(value or "") if c in "01"]
    return [
        f"{value[:i]}{1 - int(value[i])}{value[i + 1 :]}" for i in digits[:: len(digits) // 6 + 1]
    ]


def sequence_of(names):
    """What revca says of the rule that a changed script holds."""
    states, boundary = names["STATES"], names.get("BOUNDARY", "periodic")
    if boundary == "fixed":
        boundary += ":{},{}".format(*(c % states for c in names.get("CONSTANTS", (0, 0))))
    if "WEIGHTS" in names:
        text = " + ".join(f"{weight}*x[{k}]" for k, weight in names["WEIGHTS"].items())
        return revca.sequence(Rule.parse(text, states), boundary)
    automaton = names["automaton"]
    size, left = automaton.left + automaton.right + 1, automaton.left
    rule = Rule.from_function(lambda *cells: automaton.output(cells, left), states, size, left)
    return revca.sequence(rule, boundary)


@pytest.mark.parametrize(("rule", "boundary"), KINDS)
def test_a_changed_claim_fails(rule, boundary):
    script = revca.prove(rule, boundary)
    outcomes = [run_here(each) for each in changed(script, "CLAIM")]
    assert outcomes
    assert not any(outcomes)


@pytest.mark.parametrize(("rule", "boundary"), KINDS)
def test_a_changed_rule_fails_unless_the_claim_is_true_of_it(rule, boundary):
    script = revca.prove(rule, boundary)
    names, failed = run_here(script), 0
    for name in ("rule", "TABLE", "OFFSETS", "WEIGHTS", "BOUNDARY", "CONSTANTS"):
        for each in changed(script, name) if name in names else ():
            if other := run_here(each):
                assert sequence_of(other) == revca.sequence(rule, boundary)
            failed += not other
    assert failed


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        ("45", "FAMILIES"),
        ("x0 + (x5+1)*x9", "FAMILIES"),
        ("x0 + x1 + x3 + 2*x4 mod 7", "FACTORS"),
        ("x0 + x1 + x2 + x5 + x61", "FACTORS"),
        ("x0 + x1 + x2 + x5 + x61", "CERTIFICATES"),
        (chi(10), "MODULI"),
        (chi(10), "LEMMAS"),
        (chi(10), "MARGIN"),
    ],
)
def test_changed_data_fails(rule, name):
    script = revca.prove(rule)
    outcomes = [bool(run_here(each)) for each in changed(script, name)]
    # A wider window, a further reach, another root or another collision can be as good.
    assert outcomes.count(False) >= len(outcomes) / 2 > 0


def test_no_family_can_be_left_out():
    script = revca.prove("landscape:*0-1")
    families = run_here(script)["FAMILIES"]
    for left_out in range(len(families)):
        fewer = f"FAMILIES = {families[:left_out] + families[left_out + 1 :]}\nif __name__"
        assert not run_here(script.replace("if __name__", fewer))


def test_a_false_lemma_cannot_prove_a_false_claim():
    script = revca.prove(chi(10))
    forged = 'CLAIM = "(1)*"\nMODULI = []\nFAMILIES = []\nif __name__'
    assert not run_here(script.replace("if __name__", forged))


def test_the_users_text_is_only_data():
    text = '90 """ \\ \' é\nimport os'
    found = revca.sequence(90)
    proof = arguments.argument(stage_for("x[-1] + x1", 0), found, list)
    names = run_here(scripts.script(text, found, proof))
    assert names["TYPED"] == text
    assert "os" not in names


@pytest.mark.parametrize("rule", ["30,45", "150R"])
def test_where_no_proof_is_known_the_status_is_3(rule, run, tmp_path):
    assert run("prove", rule, "-o", tmp_path / "proof.py").status == 3
    assert not list(tmp_path.iterdir())


def test_a_rule_out_of_reach_gets_no_script():
    with revca.limits(max_pumping=1000, max_differences=1000), pytest.raises(LimitError):
        revca.prove(ONLY_BY_DIFFERENCES)
