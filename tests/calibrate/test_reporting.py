"""A share that is reported can change with time."""

import numpy as np
import pytest
from tests.analysis.zoo import SIR, declare
from tests.calibrate.test_calibration import SEEDED, WEEKS, estimates
from tests.simulated import sir_incidence, tidy

from wabah import WabahError

INFECTIONS, MIDDLES = sir_incidence(0.3, 0.2, 50, 100_000, WEEKS), WEEKS[1:] - 3.5
SHARES = 0.6 / (1 + np.exp((50 - MIDDLES) / 15))
SERIES = tidy(SHARES * INFECTIONS, population=100_000, tests=1000 * SHARES)
EXACT = {"likelihood": "poisson", "penalties": False, **SEEDED}


@pytest.mark.parametrize(
    ("options", "fitted"),
    [
        ({"follow": {"reporting": {"column": "tests", "scale": 0.001}}}, {}),
        ({"parameters": {"reporting": "most * step(t - 50, 15)"}}, {"most": 0.6}),
        ({"parameters": {"reporting": "most * growing"}}, {"most": 0.6}),
        ({"parameters": {"reporting": "most * done / 600"}, "follow": {"done": "tests"}}, {"most": 0.6}),
    ],
    ids=["a column", "a formula", "a definition", "a formula of a column"],
)
def test_growing_reporting_is_not_taken_for_transmission(tmp_path, options, fitted):
    parameters = {"beta": {"prior": "lognormal(-1, 1)"}, "gamma": 0.2, "most": {"prior": "beta(2, 2)"}, "done": 0}
    model = declare(tmp_path, "S I R", "I", SIR, parameters, definitions={"growing": "step(t - 50, 15)"})
    found = estimates(SERIES, model, **EXACT, **options).least_squares
    assert found[["R0", *fitted]].tolist() == pytest.approx([1.5, *fitted.values()], rel=1e-3)


def test_a_share_that_passes_one_is_refused_with_its_date():
    with pytest.raises(WabahError, match="reporting: its formula leaves 0 to 1 on 2021-04-11"):
        estimates(SERIES, parameters={"reporting": "0.01 * t"})
