"""A sequence in words."""

from collections.abc import Sequence

from revca._core.model.digits import abbreviate
from revca._core.model.residues import Residues, covered

_MOST_LISTED = 60
_MOST_RESIDUES = 12


def summarise(prefix: str, classes: tuple[Residues, ...]) -> str:
    """A sequence in words, from its prefix and the classes of its irreversible n.

    >>> summarise("11", (Residues(2),))
    'reversible unless 2 divides n; also reversible for n = 2'
    """
    usual = ~covered(classes, len(prefix) + 1)
    gained = [n for n, term in enumerate(prefix, 1) if term == "1" and not usual[n]]
    lost = [n for n, term in enumerate(prefix, 1) if term == "0" and usual[n]]
    if classes == (Residues(1),):
        return f"reversible only for n = {_list(gained)}" if gained else "irreversible for every n"
    if not classes:
        return "reversible for every n" + (f" except n = {_list(lost)}" if lost else "")
    parts = [_periodic_part(classes)]
    if gained:
        parts.append(f"also reversible for n = {_list(gained)}")
    if lost:
        parts.append(f"irreversible for n = {_list(lost)}")
    return "; ".join(parts)


def _periodic_part(classes: tuple[Residues, ...]) -> str:
    if len(classes) == 1 and classes[0].mask != 1:
        modulus, mask = classes[0]
        if 2 * mask.bit_count() >= modulus:
            others = Residues(modulus, mask ^ ((1 << modulus) - 1))
            return f"reversible exactly when {_condition(others)}"
    conditions = [_condition(item) for item in classes if item.mask != 1]
    if moduli := [item.modulus for item in classes if item.mask == 1]:
        conditions.insert(0, f"{_alternatives(moduli)} divides n")
    return "reversible unless " + ", or ".join(conditions)


def _condition(item: Residues) -> str:
    if item.mask == 1:
        return f"{item.modulus} divides n"
    residues = item.members()
    if len(residues) <= _MOST_RESIDUES:
        return f"n mod {item.modulus} is {_alternatives(residues.tolist())}"
    first = ", ".join(map(str, residues[:6]))
    return f"n mod {item.modulus} is one of {len(residues):,} values ({first}, ...)"


def _alternatives(numbers: Sequence[int]) -> str:
    *others, last = map(abbreviate, numbers)
    return f"{', '.join(others)} or {last}" if others else last


def _list(numbers: Sequence[int]) -> str:
    if len(numbers) <= _MOST_LISTED:
        return ", ".join(map(str, numbers))
    return f"{_list(numbers[:10])}, ..., {numbers[-1]} ({len(numbers):,} values)"
