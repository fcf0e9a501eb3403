"""Formulas that count cells or compare them, and so are worked out in whole numbers.

Only the final result is taken mod the number of states.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import product
from math import prod
from typing import Any, TypeAlias

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report

# The operations that only such formulas have. A comparison's argument is its sign's place here.
COUNTING = frozenset(("count", "min", "max", "compare", "choose", "modulo"))
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

Function: TypeAlias = Callable[..., Any]

_COMPARE = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)
_ON_TWO: dict[str, Function] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "or": lambda one, other: (one | other) & 1,
}
_ON_MANY: dict[str, Function] = {"count": operator.add, "min": np.minimum, "max": np.maximum}


def run(
    program: Sequence[tuple[str, int]], cell: Callable[[int], Any], apply: Callable[..., Any]
) -> Any:
    """The formula's value, where apply(function, *values) is a function of whole numbers."""
    stack: list[Any] = []
    for operation, argument in program:
        if operation == "cell":
            stack.append(cell(argument))
        elif operation in _ON_MANY:
            operands = [stack.pop() for _ in range(argument)]
            stack.append(reduce(partial(apply, _ON_MANY[operation]), reversed(operands)))
        else:
            count, function = _meaning(operation, argument)
            operands = [stack.pop() for _ in range(count)]
            stack.append(apply(function, *reversed(operands)))
    return stack.pop()


def _meaning(operation: str, argument: int) -> tuple[int, Function]:
    """How many operands an instruction has, and what it does to integers or arrays of them."""
    match operation:
        case "number":
            return 0, lambda: argument
        case "not":
            return 1, lambda value: value + 1
        case "negate":
            return 1, operator.neg
        case "power":
            return 1, lambda value: value**argument
        case "modulo":
            return 1, lambda value: value % argument
        case "compare":
            return 2, lambda one, other: 1 * _COMPARE[argument](one, other)
        case "choose":
            return 3, lambda then, condition, otherwise: np.where(condition, then, otherwise)
    return 2, _ON_TWO[operation]


def on_symbols(
    program: Sequence[tuple[str, int]],
    states: int,
    algebra: Algebra[Value],
    cell: Callable[[int], Value],
) -> Value:
    """The next state as a symbol.

    A whole number is held as its cases: for each value, a symbol that is 1 where it has that value.
    """
    zero, one = algebra.constant(0), algebra.constant(1)

    def cases_of(place: int) -> dict[int, Value]:
        _require_few(states**2)
        options = ([one if state == k else zero for k in range(states)] for state in range(states))
        return dict(enumerate(algebra.choose(cell(place), each) for each in options))

    def apply(function: Function, *operands: dict[int, Value]) -> dict[int, Value]:
        _require_few(prod(map(len, operands)))
        cases: dict[int, Value] = {}
        for values in product(*operands):
            result = int(function(*values))
            each = (operand[value] for operand, value in zip(operands, values, strict=True))
            here = reduce(algebra.multiply, each, one)
            cases[result] = algebra.add(cases.get(result, zero), here)
        return cases

    cases = apply(lambda value: value % states, run(program, cases_of, apply))
    terms = (algebra.multiply(algebra.constant(state), here) for state, here in cases.items())
    return reduce(algebra.add, terms)


def _require_few(cases: int) -> None:
    report("Adding up the rule's cells")
    if cases > limit("max_table"):
        raise exceeded("max_table", f"a count in the formula has {cases:,} cases")
