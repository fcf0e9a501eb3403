"""Which censuses need --force."""

import pytest

import revca
from revca._census import gate
from revca._census.search import sources
from revca._census.search.job import Job


@pytest.mark.parametrize("size", [8, 9])
def test_a_search_that_is_too_long_is_refused(size):
    with pytest.raises(revca.LimitError, match="--force"):
        gate.admit(sources.cheapest(Job(2, size, 3, only="injective")))
