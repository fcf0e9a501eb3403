"""Programs made of probes, and the property that revca refuses each or agrees with its compiler.

A probe is a line `declarations ## statements`, whose statements change the variable x. In it, `@`
ends a name that must be its own, `$e` is any expression, `$c` any condition, and `¶` a new line.
"""

import os
import random
import re
from collections import Counter
from itertools import compress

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


def alone(probe):
    """Its declarations and its statements, with something plain in the holes."""
    return filled(probe, 0, lambda: "(x * 5 - 9)", lambda: "(x > 6)")


def flat(rng, signs):
    """An expression with few brackets, so that the grammar's precedence shows."""
    operands = ["x", "x", "(x)", "-x", "~x", "2", "(3)", "- 5"]
    rest = (f" {rng.choice(signs.split())} {rng.choice(operands)}" for _ in range(4))
    return "x" + "".join(rest)


def outcome(code, lang, expected, function="f"):
    """`expected` has the compiler's value at each input, or None where the program fails."""
    try:
        rule = revca.Rule.parse(code, lang=lang, function=function)
        found = [revca.step(rule, start, n=16) for start in INPUTS]
    except (revca.InputError, revca.LimitError) as refusal:
        assert "syntax" not in str(refusal).replace("unusual syntax", ""), code
        return "refused"
    is_right = all(value in (None, ours) for value, ours in zip(expected, found, strict=True))
    return "agreed" if is_right else "misread"


def printed(output):
    """The numbers of each line, which are one program's values at the inputs."""
    return [list(map(int, line.split())) for line in output.splitlines()]


def outcomes(programs, lang, values):
    return [outcome(code, lang, each) for code, each in zip(programs, values, strict=True)]


def assert_agreement(programs, found):
    """No generated program is misread, and enough are read for that to mean something."""
    print(dict(Counter(found)))
    misread = having("misread", programs, found)
    assert not misread, min(misread, key=len)
    assert found.count("agreed") > len(programs) / 3


def assert_probes(programs, found, must_read):
    refused = having("refused", compress(programs, must_read), compress(found, must_read))
    wrong = having("misread", programs, found) + refused
    assert not wrong, "\n\n".join(wrong)


def having(wanted, programs, found):
    return [code for code, each in zip(programs, found, strict=True) if each == wanted]
