"""Refuses a census that would take too long, and gives notice of one that is merely long."""

import logging
from math import log10

from revca._methods.census.sources import Source
from revca._model.digits import abbreviate
from revca._model.errors import LimitError
from revca._model.limits import power_exceeds

_LONGEST_SECONDS = 3600
_LONGEST_QUIET_SECONDS = 60


def admit(source: Source, *, force: bool, advice: str = "") -> None:
    """Raise LimitError if the estimate is over an hour of one core, unless `force`."""
    if source.log_seconds > log10(_LONGEST_SECONDS) and not force:
        advice = advice or "Run part of it with --sample K or --range A:B"
        raise LimitError(
            f"the census covers {_extent(source)} rules, and would take {_estimate(source)} on one "
            f"core; the limit is an hour. {advice}, or insist with --force"
        )


def announce(source: Source) -> None:
    """Log the estimate, if it is over a minute of one core."""
    if source.log_seconds > log10(_LONGEST_QUIET_SECONDS):
        logging.getLogger("revca").info("the whole census takes %s on one core", _estimate(source))


def _extent(source: Source) -> str:
    job = source.job
    if job.numbers:
        return abbreviate(job.numbers[1] - job.numbers[0])
    if job.sample:
        return abbreviate(job.sample)
    if job.family or job.degree is not None:
        count = source.family.count
        return f"{count:,}" if count < 10**30 else f"about 2**{count.bit_length():,}"
    power = f"{job.states}**{job.entries}"
    if power_exceeds(job.states, job.entries, 10**30):
        return power
    return f"{power} = {job.states**job.entries:,}"


def _estimate(source: Source) -> str:
    return f"{'at least' if source.is_underestimated else 'about'} {duration(source.log_seconds)}"


def duration(log_seconds: float) -> str:
    """
    >>> duration(4), duration(6), duration(20)
    ('3 hours', '12 days', '10**13 years')
    """
    log_years = log_seconds - log10(365 * 86400)
    if log_years > 6:
        return f"10**{log_years:.0f} years"
    for unit, seconds in (("years", 365 * 86400), ("days", 86400), ("hours", 3600)):
        if 10**log_seconds >= 2 * seconds:
            return f"{10**log_seconds / seconds:,.0f} {unit}"
    return f"{10**log_seconds / 60:.0f} minutes"
