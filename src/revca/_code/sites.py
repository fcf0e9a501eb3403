"""The words that outlast a call or are passed to it: where each lies, and what became of it."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from revca._code.memory import Memory
from revca._code.tree import CodeError
from revca._code.values import Array, Cell, Group, Int, Key, Opaque, Pointer, Unknown, Value, Word

Origin = Literal["argument", "global", "field", "captured", "static"]


class Site(NamedTuple):
    """A variable, or a part of one."""

    path: tuple[Key, ...]
    name: str
    """As answers show it, and as --state takes it."""
    access: str
    """As code refers to it."""
    origin: Origin
    cell: Cell
    final: Value = None
    """What the same path leads to after the call."""
    rebuilt: tuple[str, Group] | None = None
    """The access of the list that it is in, and the list that the call puts in its place."""

    @property
    def word(self) -> Word | None:
        """The input that it is, if the call has read it."""
        return self.cell.initial.word if isinstance(self.cell.initial, Unknown) else None

    @property
    def type(self) -> Int | None:
        kind = self.cell.initial.type if isinstance(self.cell.initial, Unknown) else None
        return kind if isinstance(kind, Int) else None

    @property
    def error(self) -> CodeError | None:
        """Why it has no known value, if the code gives it one."""
        return self.cell.initial.error if isinstance(self.cell.initial, Unknown) else None

    @property
    def is_changed(self) -> bool:
        return self.final is not self.cell.initial and self.final is not (self.word or self)

    def answers_to(self, wanted: str) -> bool:
        """Whether that is its name, the last part of it, or the name of what it is part of."""
        wanted = re.sub(r"^(?:self|this)\.", "", wanted.replace("->", ".").lstrip("*"))
        return bool(re.search(rf"(?:^|\.){re.escape(wanted)}(?:$|[.\[])", self.name))


def freeze(memory: Memory, roots: Sequence[Site], is_variable: Callable[[Site], bool]) -> None:
    """Note what each cell holds before the call. One that is not a constant becomes unknown."""
    for site in _leaves(memory, roots, before=True):
        cell, value = site.cell, site.cell.value
        if isinstance(value, Word) and isinstance(value.term, int) and not is_variable(site):
            # Only a word that has been assigned to can then be another object.
            cell.value = Word(*value)
        elif not isinstance(value, Unknown) or site.origin != "argument":
            kind = value.type if isinstance(value, Word) and value.type.bits else None
            cell.value = memory.unknown(cell.type or kind)
            is_unread = isinstance(value, Unknown) or site.origin == "global"
            if isinstance(value, Opaque | Unknown) and is_unread and value.error:
                _mark(cell.value, value.error)
        cell.initial = cell.value


def _mark(value: Value, error: CodeError) -> None:
    if isinstance(value, Unknown):
        value.error = error
    elif isinstance(value, Group):
        for cell in value.cells.values():
            _mark(cell.value, error)


def sites(memory: Memory, roots: Sequence[Site]) -> list[Site]:
    """The words under these variables once the call is over, in the order of their declaration."""
    found = _leaves(memory, [root._replace(final=root.cell.value) for root in roots], before=False)
    return [site for site in found if isinstance(site.cell.initial, Word | Unknown)]


def _leaves(memory: Memory, roots: Sequence[Site], *, before: bool) -> Iterator[Site]:
    pending, seen = list(reversed(roots)), set[Cell]()
    while pending:
        site = pending.pop()
        if site.cell in seen and site.rebuilt and site.is_changed:
            raise CodeError(f"{site.rebuilt[0]} shares its array, and is given another; copy it")
        if site.cell in seen:
            continue
        seen.add(site.cell)
        if before:
            site.cell.initial = site.cell.value
        value = site.cell.initial
        if isinstance(value, Pointer):
            pending += reversed(list(_targets(memory, site, value)))
        elif isinstance(value, Group) and (value.cells or not isinstance(value, Unknown)):
            pending += reversed(list(_parts(memory, site, value, before)))
        elif value is None or isinstance(value, Word | Unknown | Opaque):
            yield site


def _targets(memory: Memory, site: Site, pointer: Pointer) -> Iterator[Site]:
    if site.final is not None and site.final != pointer:
        raise CodeError(f"the pointer {site.name} is moved, and only words can be the state")
    target = pointer.target
    is_array = isinstance(target.type, Array) and target.type.length is not None
    base = f"({target.cast}{site.access})" if target.cast else site.access
    for key in target.in_order():
        assert isinstance(key, int)
        cell, index = target.cells[key], key - pointer.offset
        name, access = f"{site.name}[{index}]", f"{base}[{index}]"
        if len(target.cells) == 1 and not index and not is_array:
            is_word = isinstance(cell.type, Int) or memory.language.name == "c"
            name, access = site.name, f"*{base}" if is_word else base
        yield Site((*site.path, key), name, access, site.origin, cell, cell.value)


def _parts(memory: Memory, site: Site, group: Group, before: bool) -> Iterator[Site]:
    final = group if before else memory.group(site.final)
    if final is not group and final.cells.keys() != group.cells.keys():
        raise CodeError(f"{site.name} is replaced by something of another shape")
    rebuilt = None if final is group else (site.access, final)
    for key in group.in_order():
        if isinstance(key, int):
            is_tuple = memory.language.name == "rust" and not isinstance(group.type, Array)
            suffix = f".{key}" if is_tuple else f"[{key}]"
        else:
            suffix = f"[{key}]" if key[0] in "'\"" else f".{key}"
        access = site.access + suffix
        if site.access.startswith("*"):
            is_field = suffix[0] == "."
            access = f"{site.access[1:]}->{key}" if is_field else f"({site.access}){suffix}"
        name = (site.name + suffix).removeprefix(".")
        name = access if name[0] in "[0123456789" else name
        part = group.cells[key], final.cells[key].value
        yield Site((*site.path, key), name, access, site.origin, *part, rebuilt)
