"""Programs made of probes, and the property that revca refuses each or agrees with its compiler.

A probe is a line `declarations ## statements`, whose statements change the variable x. In it, `@`
ends a name that must be its own, `$e` is any expression, `$c` any condition, and `¶` a new line.
"""

import os
import random
import re
from collections import Counter

import revca

INPUTS = (0, 1, 2, 7, 255, 256, 12345, 32767, 32768, 54321, 65535)
COUNT = int(os.environ.get("REVCA_PROGRAMS", "0"))


def probes(table):
    return [line.strip().replace("¶", "\n") for line in table.strip().split("\n")]


def filled(probe, place, expression, condition):
    """Its declarations and its statements, with the holes filled by these functions."""
    text = re.sub(r"\$e", lambda _: expression(), probe.replace("@", str(place)))
    declarations, _, statements = re.sub(r"\$c", lambda _: condition(), text).rpartition("##")
    return declarations, statements


def mixed(seed, read, unread, settings, expression, condition):
    """A few probes with random holes, each in one of the settings."""
    rng, parts = random.Random(seed), []
    holes = (lambda: expression(rng, rng.randrange(4))), (lambda: condition(rng, 1))
    for place in range(rng.randint(1, 3)):
        probe = rng.choice(unread if rng.random() < 0.2 else read)
        declarations, statements = filled(probe, place, *holes)
        _, setting = filled(rng.choice(settings), place, *holes)
        parts.append((declarations, setting.replace("BODY", statements)))
    return tuple("\n".join(each) for each in zip(*parts, strict=True))


def flat(rng, signs):
    """An expression with few brackets, so that the grammar's precedence shows."""
    operands = ["x", "x", "(x)", "-x", "~x", "2", "(3)", "- 5"]
    rest = (f" {rng.choice(signs.split())} {rng.choice(operands)}" for _ in range(4))
    return "x" + "".join(rest)


def outcome(code, lang, expected):
    try:
        rule = revca.Rule.parse(code, lang=lang, function="f")
        found = [revca.step(rule, start, n=16) for start in INPUTS]
    except (revca.InputError, revca.LimitError) as refusal:
        assert "syntax" not in str(refusal).replace("unusual syntax", ""), code
        return "refused"
    return "agreed" if found == expected else "misread"


def outcomes(programs, lang, output):
    """`output` has a line for each program, with its values at the inputs."""
    lines = [list(map(int, line.split())) for line in output.splitlines()]
    found = [outcome(code, lang, line) for code, line in zip(programs, lines, strict=True)]
    if COUNT:
        print(lang, dict(Counter(found)))
    return found


def having(wanted, programs, found):
    return [code for code, each in zip(programs, found, strict=True) if each == wanted]
