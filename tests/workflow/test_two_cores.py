import os
import sys

import pytest

from wabah.common.errors import WabahError
from wabah.workflow.execution import lifeline
from wabah.workflow.execution.two_cores import mapper

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


@pytest.fixture(autouse=True)
def _usual_environment(monkeypatch):
    monkeypatch.setenv(lifeline.OWNER, "")
    monkeypatch.delenv("WABAH_FORK", raising=False)


@pytest.mark.parametrize(("regions", "switch", "forked"), [(40, "1", True), (40, "0", False), (2, "1", False)])
def test_work_comes_back_in_order_from_forks_only_where_they_pay_and_are_allowed(monkeypatch, regions, switch, forked):
    monkeypatch.setenv("WABAH_FORK", switch)
    squares, processes = zip(*mapper(regions)(lambda each: (each**2, os.getpid()), range(30)), strict=True)
    assert squares == tuple(each**2 for each in range(30))
    assert (os.getpid() not in processes) == forked


def test_an_error_in_a_fork_reaches_the_job_as_it_was():
    def refuse(name):
        raise WabahError(f"{name}: is missing.")

    with pytest.raises(WabahError, match=r"^a\.nc: is missing\.$"):
        list(mapper(40)(refuse, ["a.nc", "b.nc"]))
