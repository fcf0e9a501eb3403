"""Which function is the rule, and which of its parameters are the state."""

import pytest

import revca
from revca import Rule

OVERLOADS = """class A {
    static int stir(int v) { return v ^ (v << 7); }
    static long stir(long v) {
        return v ^ (v << 39);
    }
}"""
KEYED = "uint8_t keyed(uint8_t key, uint8_t v) { return (v ^ key) * FACTOR; }"


@pytest.mark.parametrize(("line", "image"), [(2, 0x81), (3, 2**39 + 1), (4, 2**39 + 1)])
def test_an_overload_is_chosen_by_its_line(line, image):
    assert revca.step(Rule.parse(OVERLOADS, function=f"stir:{line}"), 1) == image


@pytest.mark.parametrize(
    ("function", "cause"),
    [("stir", "as in --function A.stir:2"), ("stir:1", "no function"), ("stir:x", "NAME:LINE")],
)
def test_an_overload_is_not_guessed(function, cause):
    with pytest.raises(revca.InputError, match=cause):
        Rule.parse(OVERLOADS, function=function)


def test_a_nested_function_sees_the_functions_around_it_but_not_their_variables():
    code = """K = 3
def outer(data):
    def twice(h):
        return 2 * h
    def good(h):
        return (h + twice(h)) & 255
    K = len(data)
    def bad(h):
        return (h + K) & 255
"""
    assert revca.step(Rule.parse(code, function="good"), 5, n=8) == 15
    with pytest.raises(revca.InputError, match="K is set in the function around"):
        Rule.parse(code, function="bad")


def test_a_key_is_carried_along():
    rule = Rule.parse(KEYED.replace("FACTOR", "3"), state="v")
    assert revca.step(rule, {"v": 1, "key": 4}) == {"v": 15, "key": 4}
    assert revca.is_reversible(rule)
    assert revca.step(revca.inverse(rule).rule, {"v": 15, "key": 4}) == {"v": 1, "key": 4}
    assert not revca.is_reversible(Rule.parse(KEYED.replace("FACTOR", "key"), state="v"))
    in_place = Rule.parse("void f(uint8_t *v, uint8_t key) { *v += key; }", state="v")
    assert revca.step(in_place, (1, 4)) == (5, 4)


def test_a_key_is_given_a_value():
    rule = Rule.parse(KEYED.replace("FACTOR", "3"), set={"key": 4})
    assert revca.step(rule, 1) == 15
    assert revca.step(revca.inverse(rule).rule, 15) == 1
    with pytest.raises(revca.InputError, match="does not fit its 8 bits"):
        Rule.parse(KEYED.replace("FACTOR", "3"), set={"key": 256})
