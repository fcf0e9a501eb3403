"""A batch's --field and --modulus become columns, so that its output says what was asked."""

import re
from typing import Any

from revca._batch.records import Record, Table, key, unclear
from revca._runtime.errors import InputError, quoted


def with_field(table: Table, field: bool, modulus: str | int | None) -> Table:
    """The table, with these for the rows that leave them blank."""
    if not field and modulus is None:
        return table
    if not field:
        raise InputError("--modulus is the polynomial of a field; add --field, or leave it out")
    names = {"field": "field", "modulus": "modulus"} | {key(name): name for name in table.columns}

    def filled(record: Record) -> Record:
        name = record.extra.get(names["field"]) or "true"
        own = record.extra.get(names["modulus"]) or modulus
        extra = record.extra | {names["field"]: name, names["modulus"]: own}
        if not field_keys(extra):
            problem = unclear(f"with --field, the column field cannot hold {quoted(name)}")
            return record._replace(problem=problem)
        return record._replace(extra=extra)

    columns = list(dict.fromkeys([*table.columns, names["field"], names["modulus"]]))
    return table._replace(columns=columns, records=map(filled, table.records))


def field_keys(others: dict[str, Any]) -> dict[str, Any]:
    """What a row's columns give `Rule.parse`. Any other field, such as "physics", is just text."""
    texts = {key(name): str(value or "").strip() for name, value in others.items()}
    name = texts.get("field", "").upper()
    if name != "TRUE" and not re.match(r"GF\b", name):
        return {}
    return {"field": name == "TRUE" or name, "modulus": texts.get("modulus") or None}
