"""revca preimages"""

from itertools import islice
from typing import Annotated

import typer

from revca._front import options
from revca._front.terminal import say, say_json
from revca._front.text import describe_rule, shortened, strong
from revca._front.textfile import read_argument
from revca._model.digits import abbreviate, format_decimal, whole_number
from revca._questions.preimages import DEFAULT_LISTED, preimages


@options.with_limits("max_configurations")
def command(
    rule_text: options.RuleText,
    configuration: options.ConfigurationText,
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    boundary: options.BoundaryName = "periodic",
    limit: Annotated[int, typer.Option(metavar="K", help="List at most K.")] = DEFAULT_LISTED,
    as_json: options.Json = False,
) -> None:
    """Count and list the configurations that step to this one.

    Example: revca preimages 90 0101
    """
    rule = options.read_rule(rule_text, states, size, left)
    whole_number(limit, "--limit", 0)
    found = preimages(rule, read_argument(configuration), boundary)
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": found.boundary, **found.as_dict(limit)})
        return
    answer = f"{format_decimal(found.count)} preimage{'s' * (found.count != 1)}"
    if found.is_garden_of_eden:
        answer += ": it is a Garden of Eden"
    heading = (
        f"{found.boundary.capitalize()} boundary: {shortened(found.configuration)} has {answer}"
    )
    say(*describe_rule(rule), "", strong(heading))
    for row in islice(found, min(limit, found.count, 2**62)):
        say(f"  {row}")
    if found.count > limit:
        say(f"  ... and {abbreviate(found.count - limit)} more; --limit lists more")
