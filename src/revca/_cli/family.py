"""`--set k=A:B`: one command for each member of a family, and one table of the answers."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import typer

from revca._cli.file_arguments import folder_of, read_rule_text
from revca._cli.terminal import collecting_json, say, say_json, tell
from revca._cli.text import aligned, counted, reading_line, shortened, strong
from revca._notation.letters import unused_letter
from revca._rule.rule import Rule
from revca._runtime.errors import InputError, LimitError, RevcaError, exit_status
from revca._runtime.offloading import map_in_processes
from revca._runtime.progress import report

_MOST_MEMBERS = 10_000
_ACTIVITY = "Going through the family"
_WIDEST_CELL = 200


class _Member(NamedTuple):
    values: dict[str, int]
    answers: list[dict[str, Any]]
    """The command's JSON. It may hold several answers, as for `-b all`."""
    error: RevcaError | None = None
    reading: str = ""
    remarks: Sequence[str] = ()

    @property
    def name(self) -> str:
        return ", ".join(f"{letter} = {value}" for letter, value in self.values.items())


def answer_family(
    run: Callable[[dict[str, Any]], None],
    arguments: dict[str, Any],
    ranges: dict[str, range],
    columns: Sequence[str],
) -> None:
    """Run a command on each choice of values. The table has these keys of its JSON.

    `run` takes the command's arguments, and leaves the rule that it read among them.
    """
    for name, value in arguments.items():
        if isinstance(value, Path):
            raise InputError(
                f"--{name} writes a file for one rule, so --set takes no range with it"
            )
    if prod(each.stop - each.start for each in ranges.values()) > _MOST_MEMBERS:
        raise LimitError(
            f"the ranges of --set give over {_MOST_MEMBERS:,} rules; this limit is fixed. "
            "Narrow them, or list the rules for `revca batch`"
        )
    # A pipe can be read only once. A file that includes headers is kept, for its folder.
    text, lang = read_rule_text(arguments["rule"], arguments["lang"])
    is_file = folder_of(arguments["rule"]) and Path(arguments["rule"][1:]).is_file()
    if is_file and "include" in text:
        text = arguments["rule"]
    answer = partial(_member, run, arguments | {"rule": text, "lang": lang, "as_json": True})
    choices = [dict(zip(ranges, each, strict=True)) for each in product(*ranges.values())]
    members = _members(answer, choices)
    errors = [member.error for member in members if member.error]
    refused = _by_message(members)
    if isinstance(first := members[0].error, InputError) and len(refused[str(first)]) == len(
        members
    ):
        # The fault is the command's, whatever the values.
        raise first
    answers = [
        {"set": member.values, **each}
        for member in members
        for each in member.answers or [{"error": str(member.error)}]
    ]
    if arguments["as_json"]:
        say_json(answers)
    else:
        read = [f"At {member.name}: {member.reading}" for member in members if member.reading]
        title = strong(f"A family of {counted(len(members), 'rule')}")
        say(*read[:1], "", title, *_table(answers, columns))
    for remark in dict.fromkeys(remark for member in members for remark in member.remarks):
        tell(remark)
    for message, names in refused.items():
        tell(f"at {shortened('; '.join(names))}: {message}")
    if errors:
        tell(f"{len(errors):,} of {counted(len(members), 'rule')} not answered")
        raise typer.Exit(min(map(exit_status, errors)))


def _members(
    answer: Callable[[dict[str, int]], _Member], choices: list[dict[str, int]]
) -> list[_Member]:
    members: list[_Member] = []
    try:
        with closing(map_in_processes(_ACTIVITY, answer, choices)) as found:
            for member in found:
                members.append(member)
                report(_ACTIVITY, len(members), len(choices))
    except InputError:
        raise
    except RevcaError as error:
        # The time is up, or a process has died. What has been answered is still given.
        members += [_Member(values, [], error) for values in choices[len(members) :]]
    return members


def _member(
    run: Callable[[dict[str, Any]], None], shared: dict[str, Any], values: dict[str, int]
) -> _Member:
    arguments = shared | {"values": [f"{name}={value}" for name, value in values.items()]}
    refusal = None
    with collecting_json() as answers, warnings.catch_warnings(record=True) as caught:
        try:
            run(arguments)
        except RevcaError as error:
            if unused_letter(error):
                raise
            # Its traceback would keep the abandoned work in memory.
            refusal = error.with_traceback(None)
    reading = reading_line(arguments["rule"]) if isinstance(arguments["rule"], Rule) else ""
    return _Member(values, answers, refusal, reading, [str(each.message) for each in caught])


def _by_message(members: list[_Member]) -> dict[str, list[str]]:
    """For each refusal, the members that met it."""
    names: dict[str, list[str]] = {}
    for member in members:
        if member.error:
            names.setdefault(str(member.error), []).append(member.name)
    return names


def _table(answers: list[dict[str, Any]], columns: Sequence[str]) -> list[str]:
    """A column that is empty for every member is left out."""
    keys = [key for key in columns if any(each.get(key) is not None for each in answers)]
    rows = [[*answers[0]["set"], *(key.replace("_", " ") for key in keys), ""]]
    for each in answers:
        cells = [*each["set"].values(), *map(each.get, keys)]
        rows.append([*map(_cell, cells), "not answered" if "error" in each else ""])
    return aligned(rows)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return "" if value is None else shortened(str(value), _WIDEST_CELL)
