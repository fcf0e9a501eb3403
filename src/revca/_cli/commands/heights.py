"""revca sequence, for a range of a grid's heights."""

from pathlib import Path
from typing import Any

from revca._cli.output_files import output_format
from revca._cli.pictures.saving import PLOT_FORMATS, draw_sizes
from revca._cli.terminal import say, say_json
from revca._cli.text import aligned, describe_rule, heading, picture_title, shortened, strong
from revca._core.model.sequence import DEFAULT_TERMS
from revca._questions.arguments import boundary_name
from revca._questions.heights import at_height, brief_findings
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.errors import LimitError
from revca._runtime.limits import Trial
from revca._runtime.progress import report

_LONGEST_SHOWN_SUMMARY = 200


def answer_heights(
    rule: Rule,
    heights: range,
    boundary: str | None,
    method: str,
    count: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """A line, or a JSON object, for each height. A picture is square unless `count` is given."""
    boundary = boundary_name(rule, boundary)
    if output:
        output_format(output, PLOT_FORMATS)
    if count is None:
        count = max(heights[-1], DEFAULT_TERMS) if output else DEFAULT_TERMS
    answers: list[dict[str, Any]] = []
    for height in heights:
        report("Going through the heights", len(answers), len(heights))
        grid = at_height(rule, height)
        answers.append({"rule": grid.as_dict(), "boundary": boundary, "rows": height})
        with Trial() as trial:
            answers[-1] |= brief_findings(grid, boundary, method, count).as_dict(count)
        if trial.refusal:
            answers[-1]["error"] = str(trial.refusal)
    if output:
        terms = [answer.get("terms") or "" for answer in answers]
        draw_sizes(heights, terms, output, picture_title(rule, boundary))
    if as_json:
        say_json(answers)
    else:
        opening = describe_rule(rule_of(reading_of(rule)._replace(rows=None)))
        title = strong(heading(boundary, f"heights {heights[0]} to {heights[-1]}"))
        say(*opening, "", title, *([f"Wrote {output}"] if output else _table(answers, count)))
    if refused := [answer for answer in answers if "error" in answer]:
        raise LimitError(f"at height {refused[0]['rows']}, {refused[0]['error']}")


def _table(answers: list[dict[str, Any]], count: int) -> list[str]:
    rows = [["rows", f"n = 1 to {count}", ""]]
    for answer in answers:
        summary = shortened(answer.get("summary", "not answered"), _LONGEST_SHOWN_SUMMARY)
        rows.append([str(answer["rows"]), answer.get("terms") or "", summary])
    return aligned(rows)
