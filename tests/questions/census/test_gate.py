"""Which censuses need --force."""

import pytest

import revca
from revca._methods.census import sources
from revca._methods.census.job import Job
from revca._questions.census import gate


@pytest.mark.parametrize("size", [8, 9])
def test_a_search_that_is_too_long_is_refused(size):
    with pytest.raises(revca.LimitError, match="--force"):
        gate.admit(sources.cheapest(Job(2, size, 3, only="injective")))
