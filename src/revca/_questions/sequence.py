"""For which n is the rule reversible?"""

from revca._methods import enumeration, pairgraph
from revca._methods.automaton import Automaton
from revca._model.digits import whole_number
from revca._model.errors import InputError
from revca._model.sequence import ReversibilitySequence
from revca._notation.rule import RuleLike, as_rule, is_second_order
from revca._questions.arguments import boundary_of
from revca._questions.choice import choose_method
from revca._questions.explain import explain

_METHODS = ("pair-graph", "linear", "two-graphs", "enumerate")


def sequence(
    rule: RuleLike, boundary: str | None = None, *, method: str = "auto"
) -> ReversibilitySequence:
    """The proved reversibility of the n-cell automaton, for every n at once.

    `method` is "auto", "pair-graph", "linear" or "two-graphs". The first picks algebra for a
    linear or affine rule and the pair graph otherwise, which at worst takes time and memory in
    proportion to the square of the rule's table.

    >>> sequence("x0 + (x1+1)*x2").summary
    'reversible unless 2 divides n'
    >>> str(sequence(150, boundary="null"))
    '(101)*'
    """
    rule = as_rule(rule)
    edge = boundary_of(rule, boundary)
    if is_second_order(rule):
        return ReversibilitySequence.parse("(1)*")
    method = choose_method(rule, method, _METHODS)
    if method == "pair-graph":
        return pairgraph.sequence(Automaton.of(rule, edge))
    if method == "linear":
        from revca._methods import linear

        return linear.sequence(rule, edge)
    if method == "two-graphs":
        return explain(rule, boundary).sequence
    raise InputError(
        "enumeration cannot prove a whole sequence; "
        "revca.terms(rule, count, method='enumerate') gives its first terms"
    )


def terms(rule: RuleLike, count: int, boundary: str | None = None, *, method: str = "auto") -> str:
    """The terms for n = 1 to `count`. Here `method` may also be "enumerate".

    >>> terms(45, 6, method="enumerate")
    '101010'
    """
    rule, count = as_rule(rule), whole_number(count, "the number of terms", 0)
    if method != "enumerate":
        return sequence(rule, boundary, method=method).terms(count)
    edge = boundary_of(rule, boundary)
    enumeration.require_enumerable(rule.states, count)
    images = (enumeration.images(rule, edge, n) for n in range(1, count + 1))
    return "".join("1" if bijective else "0" for bijective in map(enumeration.is_bijection, images))
