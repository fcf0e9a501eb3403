"""The inverse of a rule of small order, which is a power of the rule: for an involution, itself."""

from revca._core.differences.order import gates_for_order, has_order
from revca._core.lowering.automata import lower_automaton
from revca._core.model.automaton import Automaton
from revca._core.model.formula_map import FormulaMap, Instruction
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import degree, has_polynomials
from revca._notation.reading import Reading
from revca._notation.spelling import formula_text
from revca._questions.inverse.answer import LONGEST_TABLE, Inverse
from revca._questions.inverse.checks import read_back
from revca._rule.rule import Rule, rule_of
from revca._runtime.limits import Trial, exceeded, limit, power_exceeds

_HIGHEST_ORDER = 8
_MOST_GATES = 100_000
_MOST_CONFLICTS = 20_000


def as_a_power(rule: Rule, automaton: Automaton) -> Inverse | None:
    """None if the rule has no small order, or its table gives the narrowest inverse as well."""
    local = automaton.local
    is_wide = power_exceeds(automaton.states, automaton.size, LONGEST_TABLE)
    is_formula = isinstance(local, FormulaMap)
    is_narrowest = not is_wide and lower_automaton(automaton).size == automaton.size
    if local.affine or not (is_wide or (is_formula and is_narrowest)):
        return None
    # A count is a whole number, which cannot stand for a cell in the next step.
    can_repeat = isinstance(local, FormulaMap) and not local.counts
    has_table = not power_exceeds(automaton.states, automaton.size, limit("max_table"))
    highest = _HIGHEST_ORDER if can_repeat and not has_table else 2
    for order in range(2, highest + 1):
        if gates_for_order(automaton, order) > _MOST_GATES:
            return None
        with Trial(max_conflicts=_MOST_CONFLICTS) as trial:
            if has_order(automaton, order):
                break
        if trial.refusal:
            return None
    else:
        return None
    if order == 2:
        return _inverse(rule, local, automaton.left)
    assert isinstance(local, FormulaMap)
    # Where the power is too long to write, there may still be an inverse for one n.
    with Trial():
        power, left = _power(local, order - 1), automaton.left * (order - 1)
        reading = Reading.uniform(power, left, "formula", formula_text(power, left))
        return _inverse(read_back(rule_of(reading)), power, left)
    return None


def _inverse(undo: Rule, local: LocalMap, left: int) -> Inverse:
    formula = formula_text(local, left) if isinstance(local, FormulaMap) else None
    has_degree = local.compact and has_polynomials(local.states)
    highest = degree(local.compact.table, local.states) if local.compact and has_degree else None
    first, last = local.places[0], local.places[-1]
    return Inverse(undo, last - first + 1, first - left, formula, highest)


def _power(local: FormulaMap, steps: int) -> FormulaMap:
    """The formula for several steps, in which each cell is written out as the step before."""
    program: list[Instruction] = [("cell", 0)]
    for _ in range(steps):
        if len(program) * len(local.places) > limit("max_formula"):
            raise exceeded(
                "max_formula", f"the inverse is {steps} steps, whose formula is too long"
            )
        earlier, program = program, []
        for operation, place in local.program:
            if operation == "cell":
                program += [(op, at + place if op == "cell" else at) for op, at in earlier]
            else:
                program.append((operation, place))
    return FormulaMap(local.states, steps * (local.size - 1) + 1, program)
