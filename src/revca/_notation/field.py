"""--field and --modulus, and which notations can be read over a field."""

import re
from collections import Counter

from revca._core.model.automaton import Automaton
from revca._core.model.cycle_structure import polynomial_text
from revca._core.model.digits import abbreviate, digits_of, whole_number
from revca._core.model.field import Field
from revca._core.model.field_map import FieldMap
from revca._core.model.formula_map import FormulaMap
from revca._core.model.local_maps import MovedMap, TableMap
from revca._core.model.residues import prime_powers
from revca._core.model.shape import DEFAULT_STATES, Shape, exact_log
from revca._core.model.stage import Equations
from revca._notation.reading import Reading
from revca._notation.tokens import Token
from revca._runtime.errors import InputError, quoted

_TERM = r"([+-])(?:([0-9]{1,18})\*?)?(?:([^\W\d])(?:(?:\^|\*\*)([0-9]{1,9}))?)?"


def read_field(states: int | None, name: bool | str, modulus: str | int | None) -> Field:
    """The field of these states, which its name may give instead.

    >>> str(read_field(256, True, None)), str(read_field(None, "GF(256)", 0x11B))
    ('GF(256) mod x^8 + x^4 + x^3 + x^2 + 1', 'GF(256) mod x^8 + x^4 + x^3 + x + 1')
    """
    from flint import fq_default_ctx, nmod_poly

    if not name:
        raise InputError("--modulus is the polynomial of a field; add --field, or leave it out")
    if name is not True:
        if not (named := re.fullmatch(r"GF\(([0-9]{1,10})\)", str(name), re.I)):
            raise InputError(f"a field is True or a name such as 'GF(4)', not {quoted(name)}")
        if states not in (None, int(named[1])):
            raise InputError(f"the field {name} contradicts -s {states}")
        states = Shape.checked(int(named[1]), None, None).states
    states = states or DEFAULT_STATES
    prime, *others = prime_powers(states)
    if others:
        raise InputError(
            f"no field has {states} elements; --field needs -s to be a power of a prime, "
            "such as 4, 8, 9 or 256"
        )
    degree = exact_log(states, prime) or 1
    if modulus is None:
        # FLINT's choice is Conway's polynomial, which it has for each size that a rule can have.
        conway = fq_default_ctx(prime, degree, fq_type="FQ_NMOD").modulus()
        return Field(prime, tuple(map(int, conway.coeffs())))
    if degree == 1:
        raise InputError(f"GF({prime}) has no modulus to choose; give -s, or leave out --modulus")
    terms = _terms(modulus, prime)
    if (highest := max(terms, default=0)) != degree or terms[degree] != 1:
        raise InputError(
            f"GF({states}) needs a modulus mod {prime} whose highest term is x^{degree}, and "
            f"{quoted(modulus)} has {terms.get(highest, 0)}*x^{highest}"
        )
    coefficients = [terms.get(power, 0) for power in range(degree + 1)]
    factor, _ = nmod_poly(coefficients, prime).factor()[1][0]
    if factor.degree() < degree:
        raise InputError(
            f"the modulus {polynomial_text(coefficients)} is reducible mod {prime}, as it has the "
            f"factor {polynomial_text(list(map(int, factor.coeffs())))}, so it makes no field"
        )
    return Field(prime, tuple(coefficients))


def _terms(modulus: str | int, prime: int) -> dict[int, int]:
    """The coefficient of each power that has one. A number has them as its base-p digits."""
    if isinstance(modulus, str):
        text = re.sub(r"(?<![0-9])\s+|\s+(?![0-9])|[{}$]", "", modulus[:1000]).replace("−", "-")
        if not re.fullmatch(r"(?i)0x[0-9a-f]+|0b[01]+|[1-9][0-9]*", text):
            return _written_terms(modulus, text if text[:1] in ("+", "-") else f"+{text}", prime)
        modulus = int(text, 0)
    number = whole_number(modulus, "a modulus that is not text", 1)
    listed = digits_of(number, prime, number.bit_length()).tolist()
    return {power: value for power, value in enumerate(listed) if value}


def _written_terms(typed: str, text: str, prime: int) -> dict[int, int]:
    found = re.findall(_TERM, text)
    is_sum = len(typed) <= 1000 and re.fullmatch(f"(?:{_TERM}(?<![-+*]))+", text)
    if not is_sum or len({letter for _, _, letter, _ in found} - {""}) > 1:
        raise InputError(
            "--modulus takes a polynomial such as x^8+x^4+x^3+x+1, or the number whose "
            f"base-{prime} digits are its coefficients, such as 0x11b, not {quoted(typed)}"
        )
    terms = Counter[int]()
    for sign, value, letter, power in found:
        terms[int(power or 1) if letter else 0] += int(sign + (value or "1"))
    return {power: value % prime for power, value in terms.items() if value % prime}


def element(number: int, field: Field) -> int:
    """The element that a constant stands for. A minus sign is the field's."""
    if abs(number) >= field.states:
        raise InputError(
            f"{abbreviate(number)} is no element of GF({field.states}), whose elements are 0 to "
            f"{field.states - 1}: each is the number whose base-{field.prime} digits are its "
            "coefficients"
        )
    return int(field.negate(-number)) if number < 0 else number


def field_formula(formula: FormulaMap, field: Field, tokens: list[Token]) -> FieldMap:
    """The formula that was read from these tokens, with the field's arithmetic."""
    if formula.counts or any(token.kind in ("mod", "%") for token in tokens):
        raise InputError(
            f"a formula over GF({field.states}) has only +, -, * and **. A mod, a count or a "
            "comparison is about whole numbers; leave it out, or leave out --field"
        )
    # Two readings that agree mod s need not agree in the field.
    for token in tokens:
        if re.fullmatch(r"0[xX][0-9]+", token.text):
            raise InputError(f"{quoted(token.text)} could be hex or a product; write it in decimal")
    for operation, argument in formula.program:
        if operation == "number":
            element(argument, field)
    return FieldMap(field, formula)


def over_field(reading: Reading, field: Field) -> Reading:
    """The reading with its field named, once it is seen to have no other arithmetic."""
    stage = reading.stage
    if stage.states != field.states:
        raise InputError(f"the rule has {stage.states} states; with --field, give -s too")
    if field.degree == 1 and not reading.is_word:
        return reading._replace(field=field)
    for part in reading.parts or [reading]:
        maps = [m.inner if isinstance(m, MovedMap) else m for m in part.stage.local_maps]
        is_exact = all(isinstance(local, FieldMap | TableMap) for local in maps)
        is_code = part.code or part.title
        if is_code or not is_exact or not isinstance(stage, Automaton | Equations):
            raise InputError(
                f"a {part.notation} cannot be read over GF({field.states}). --field takes a "
                "formula, linear:, a table or a number, a hybrid of those, or equations"
            )
    return reading._replace(field=field)
