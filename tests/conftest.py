import json
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from revca._cli.main import main
from revca._runtime.kernel import forced

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    """Run the command line in this process."""

    def invoke(*arguments):
        digits = sys.get_int_max_str_digits()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        # The command lifts Python's cap; the library must be tested with it in place.
        sys.set_int_max_str_digits(digits)
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return invoke


@pytest.fixture(autouse=True)
def compiled_kernels():
    """Kernels run compiled unless a test asks otherwise."""
    with forced(compiled=True):
        yield
