"""The public function, and the checks on its arguments."""

from collections.abc import Iterable
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import Any

from revca._census.result import Census
from revca._census.search.job import FAMILIES, LISTINGS, ONLY, Job
from revca._census.search.symmetry import MOST_RENAMED_STATES
from revca._core.model.boundary import Boundary
from revca._core.model.digits import abbreviate, whole_number
from revca._core.model.residues import prime_powers
from revca._core.model.shape import DEFAULT_SIZE, DEFAULT_STATES, Shape
from revca._runtime.errors import InputError, LimitError, quoted
from revca._runtime.limits import limits, power_exceeds, require_table, setting
from revca._runtime.progress import timed

# Class sizes are summed in floating point, exactly, and tables are held in bytes.
_MOST_STATES_WHOLE = 12
_MOST_STATES = 256


@timed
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
    exact_size: bool = False,
    degree: int | None = None,
    family: str | None = None,
    listing: str | None = None,
    numbers: range | None = None,
    sample: int | None = None,
    seed: int = 0,
    folder: str | PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    force: bool = False,
) -> Census:
    """Count the rules of one shape by their reversibility sequence, exactly.

    Args:
        states, size, left: The rules' shape; `left` defaults to (size - 1) // 2.
        boundary: "periodic", "null", "fixed:A,B", "reflective" or "mirror".
        only: "all", "infinite" (reversible for infinitely many n), or "surjective" or
            "injective" (on the infinite line).
        reversible_at: Keep the rules that are reversible at this n, or at each of these.
        nonlinear: Keep those that no renaming of inputs and of outputs makes affine.
        period_above_one: Keep those whose sequence has a period above 1.
        exact_size: Keep those that depend on both end cells.
        degree: Cover only the polynomials of exactly this degree. `states` must be prime.
        family: "landscape" covers only the rules of one pattern, starred at `left`, and
            "number-conserving" only those that keep the sum of the states on a ring.
        listing: Also list the "rules", or one for each of the symmetry "classes", or one for
            each "conjugacy" class under renaming states and reflection.
        numbers: Cover only this range of Wolfram numbers.
        sample, seed: Cover only this many rules, drawn with replacement.
        folder: Store the census, and any listing, here. The same call resumes it.
        workers: How many local cores to use; by default, all.
        client: A Dask client or a scheduler's address, to use instead.
        force: Run even if the estimate is over an hour of one core.

    Raises:
        InputError: An argument is wrong, or the folder is in use or holds something else.
        LimitError: The estimate is over an hour, or one of `revca.limits` is reached.
        MissingExtraError: `folder` needs the extra `parquet`, and `client` needs `cluster`.
        RevcaError: The cluster failed, or a worker runs another revca.

    >>> census(2, 3, only="infinite").counts
    {'(10)*': 8, '(1)*': 6, '(110)*': 2}
    >>> census(2, 4, family="landscape", only="injective", exact_size=True).total
    2
    """
    from revca._census.run import run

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
        degree=None if degree is None else whole_number(degree, "--degree", 0),
        family=family,
        exact_size=bool(exact_size),
    )
    if workers is not None:
        workers = whole_number(workers, "--workers", 1)
        if client is not None:
            raise InputError("--workers is for this machine's cores; leave it out with a scheduler")
    _check_family(job)
    _check(job)
    path = None if folder is None else Path(expanduser(folder))
    with limits(force=force or setting("force")):
        return run(job, path, workers, client)


def _check(job: Job) -> None:
    if job.only not in ONLY:
        raise InputError(f"--only is one of {', '.join(ONLY)}, not {quoted(job.only)}")
    if job.listing not in (None, *LISTINGS):
        raise InputError(f"--list is one of {', '.join(LISTINGS)}, not {quoted(job.listing)}")
    if job.numbers and job.sample:
        raise InputError("give a range or a sample, not both")
    if not job.is_whole and job.listing == "classes":
        raise InputError(
            "a range or a sample cuts across symmetry classes; use --list rules or --list conjugacy"
        )
    if job.numbers:
        start, stop = job.numbers
        if not 0 <= start < stop or not power_exceeds(job.states, job.entries, stop - 1):
            raise InputError(
                f"the range {abbreviate(start)}:{abbreviate(stop)} must run upwards, from 0 or "
                f"more to at most {job.states}**{job.entries}; its end is not included"
            )
    every_table = job.is_whole and job.degree is None and not job.family
    for most, applies, what in (
        (_MOST_STATES, True, "a census"),
        (
            _MOST_STATES_WHOLE,
            every_table,
            "a census without --degree, --family, --sample or --range",
        ),
        (MOST_RENAMED_STATES, job.nonlinear, "--nonlinear"),
        (MOST_RENAMED_STATES, job.listing == "conjugacy", "--list conjugacy"),
    ):
        if applies and job.states > most:
            raise LimitError(f"{what} takes at most {most} states; this limit is fixed")


def _check_family(job: Job) -> None:
    if job.family not in (None, *FAMILIES):
        raise InputError(f"--family is {' or '.join(FAMILIES)}, not {quoted(job.family)}")
    if job.family == "landscape" and job.states != 2:
        raise InputError(f"--family landscape is for two states, which contradicts -s {job.states}")
    if job.degree is None:
        return
    if job.states not in prime_powers(job.states):
        raise InputError(
            f"--degree needs a prime number of states, and {job.states} is not prime: only mod a "
            "prime is every rule a polynomial. Change -s, or leave out --degree"
        )
    highest = job.size * (job.states - 1)
    if job.degree > highest:
        raise InputError(
            f"a rule of size {job.size} has degree at most {highest}, not "
            f"{abbreviate(job.degree)}; lower --degree or raise -m"
        )
    if job.sample and job.family == "landscape" and not 0 < job.degree < max(job.size, 2):
        raise InputError(
            f"no landscape of size {job.size} has degree {job.degree}, so none can be drawn"
        )
