"""Which sequences occur in a whole space of rules, and how often?"""

from collections.abc import Iterable
from math import log10
from os import PathLike
from pathlib import Path
from typing import Any

from revca._methods.census.job import LISTINGS, ONLY, Job
from revca._methods.census.symmetry import MOST_RENAMED_STATES
from revca._model.boundary import Boundary
from revca._model.digits import abbreviate, whole_number
from revca._model.errors import InputError, LimitError, quoted
from revca._model.limits import power_exceeds, require_table
from revca._model.shape import DEFAULT_SIZE, DEFAULT_STATES, Shape
from revca._questions.census.result import Census

__all__ = ["Census", "census"]

_LONGEST_SECONDS = 3600
# Class sizes are summed in floating point, exactly, and tables are held in bytes.
_MOST_STATES_WHOLE = 12
_MOST_STATES = 256


def census(
    states: int = DEFAULT_STATES,
    size: int = DEFAULT_SIZE,
    left: int | None = None,
    boundary: str = "periodic",
    *,
    only: str = "all",
    reversible_at: int | Iterable[int] = (),
    nonlinear: bool = False,
    period_above_one: bool = False,
    listing: str | None = None,
    numbers: range | None = None,
    sample: int | None = None,
    seed: int = 0,
    folder: str | PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    force: bool = False,
) -> Census:
    """Count the rules of one shape by sequence. docs/census.md explains the arguments.

    `client` is a Dask client or a scheduler's address; without it, all local cores work.

    >>> census(2, 3, only="infinite").counts
    {'(10)*': 8, '(1)*': 6, '(110)*': 2}
    """
    from revca._questions.census.run import run

    states, size = whole_number(states, "states"), whole_number(size, "size")
    left = Shape.checked(states, size, left).settle("the census", size)
    require_table(states, size)
    sizes = reversible_at if isinstance(reversible_at, Iterable) else [reversible_at]
    if numbers is not None and (not isinstance(numbers, range) or numbers.step != 1):
        raise InputError("numbers must be a range with step 1")
    job = Job(
        states=states,
        size=size,
        left=left,
        boundary=str(Boundary.parse(boundary, states)),
        only=only,
        nonlinear=bool(nonlinear),
        period_above_one=bool(period_above_one),
        reversible_at=tuple(whole_number(n, "--reversible-at", 1) for n in sizes),
        listing=listing,
        numbers=None if numbers is None else (numbers.start, numbers.stop),
        sample=None if sample is None else whole_number(sample, "--sample", 1),
        seed=0 if sample is None else whole_number(seed, "--seed"),
    )
    if workers is not None:
        workers = whole_number(workers, "--workers", 1)
        if client is not None:
            raise InputError("--workers is for this machine's cores; leave it out with a scheduler")
    _check(job)
    _check_size(job, force=force)
    return run(job, None if folder is None else Path(folder), workers, client)


def _check(job: Job) -> None:
    if job.only not in ONLY:
        raise InputError(f"--only is one of {', '.join(ONLY)}, not {quoted(job.only)}")
    if job.listing not in (None, *LISTINGS):
        raise InputError(f"--list is {' or '.join(LISTINGS)}, not {quoted(job.listing)}")
    if job.numbers and job.sample:
        raise InputError("give a range or a sample, not both")
    if job.span and job.listing == "classes":
        raise InputError("a range or a sample cuts across symmetry classes; use --list rules")
    if job.numbers:
        start, stop = job.numbers
        if not 0 <= start < stop or not power_exceeds(job.states, job.entries, stop - 1):
            raise InputError(
                f"the range {abbreviate(start)}:{abbreviate(stop)} must run upwards, from 0 or "
                f"more to at most {job.states}**{job.entries}; its end is not included"
            )


def _check_size(job: Job, *, force: bool) -> None:
    if job.log_seconds > log10(_LONGEST_SECONDS) and not force:
        if job.span:
            rules = abbreviate(job.span[1] - job.span[0])
        else:
            rules = f"{job.states}**{job.entries}"
            if not power_exceeds(job.states, job.entries, 10**30):
                rules += f" = {job.states**job.entries:,}"
        pruned = job.only != "all" and not job.span
        raise LimitError(
            f"the census covers {rules} rules, and would take {'at least' if pruned else 'about'} "
            f"{_duration(job.log_seconds)} on one core; the limit is an hour. Run part of it with "
            "--sample K or --range A:B, or insist with --force"
        )
    for most, applies, what in (
        (_MOST_STATES, True, "a census"),
        (_MOST_STATES_WHOLE, not job.span, "a census of a whole space"),
        (MOST_RENAMED_STATES, job.nonlinear, "--nonlinear"),
    ):
        if applies and job.states > most:
            raise LimitError(f"{what} takes at most {most} states; this limit is fixed")


def _duration(log_seconds: float) -> str:
    """
    >>> _duration(4), _duration(6), _duration(20)
    ('3 hours', '12 days', '10**13 years')
    """
    log_years = log_seconds - log10(365 * 86400)
    if log_years > 6:
        return f"10**{log_years:.0f} years"
    for unit, seconds in (("years", 365 * 86400), ("days", 86400), ("hours", 3600)):
        if 10**log_seconds >= 2 * seconds:
            return f"{10**log_seconds / seconds:,.0f} {unit}"
    return f"{10**log_seconds / 60:.0f} minutes"
