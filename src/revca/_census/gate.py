"""Puts a census's estimate into words, for a refusal or a notice."""

from math import log10

from revca._census.search.families import OfDegree
from revca._census.search.sources import Source, Tables
from revca._core.model.digits import abbreviate
from revca._runtime.limits import power_exceeds
from revca._runtime.progress import duration, expect, require_force

_LONGEST_SECONDS = 3600


def admit(source: Source, advice: str = "Run part of it with --sample K or --range A:B") -> Source:
    """The source, if its estimate is within an hour of one core or the census is forced."""
    if source.log_seconds > log10(_LONGEST_SECONDS):
        claim = f"the census covers {_extent(source)} rules, and would take {_estimate(source)}"
        require_force(f"{claim} on one core", "an hour", advice)
    return source


def announce(source: Source, part: float) -> None:
    """Give notice if this part of the census is long."""
    expect(part * 10 ** min(source.log_seconds, 100), "On one core, the census")


def _extent(source: Source) -> str:
    job = source.job
    if job.numbers:
        return abbreviate(job.numbers[1] - job.numbers[0])
    if job.sample:
        return abbreviate(job.sample)
    family = source.family
    if isinstance(family, OfDegree) and power_exceeds(job.states, family.terms, 10**30):
        return f"about {job.states}**{family.terms:,}"
    if job.family or job.degree is not None:
        return f"{family.count:,}"
    power = f"{job.states}**{job.entries}"
    if power_exceeds(job.states, job.entries, 10**30):
        return power
    return f"{power} = {job.states**job.entries:,}"


def _estimate(source: Source) -> str:
    log_years = source.log_seconds - log10(365 * 86400)
    time = f"10**{log_years:.0f} years" if log_years > 6 else duration(10**source.log_seconds)
    # Of the surjective tables, the estimate counts only the permutive ones.
    is_lower_bound = isinstance(source, Tables) and source.job.only != "all"
    return f"{'at least' if is_lower_bound else 'about'} {time}"
