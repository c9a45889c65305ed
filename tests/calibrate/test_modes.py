"""A posterior with two answers is given as two."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from tests.analysis.zoo import declare
from tests.calibrate.test_streams import epidemic_of
from tests.simulated import sir_counts, tidy

import wabah
from wabah.calibrate.optimum.modes import find_modes
from wabah.calibrate.posterior import Posterior

FLOWS = ["S >> E: r / infectious * S * I / N", "E > I: E / latent", "I > R: I / infectious"]
PERIOD = {"prior": "lognormal(log(4), 0.7)"}


@pytest.fixture(scope="module")
def swapped(tmp_path_factory):
    """New infections stay the same when the two periods are swapped, so each order holds half of the posterior."""

    def slopes(_, y):
        return -2.5 / 9 * y[0] * y[2] / 1e7, 2.5 / 9 * y[0] * y[2] / 1e7 - y[1] / 2, y[1] / 2 - y[2] / 9

    means = -np.diff(solve_ivp(slopes, (0, 168), [1e7 - 500, 500, 0], t_eval=range(0, 169, 7), rtol=1e-9).y[0])
    counts = np.round(0.01 * means)
    parameters = {"r": {"prior": "lognormal(1, 0.5)"}, "latent": PERIOD, "infectious": PERIOD}
    model = declare(tmp_path_factory.mktemp("swap"), "S E I R", "E I", FLOWS, parameters, initial={"E": 500})
    return {"series": tidy(counts, population=1e7), "model": model, "parameters": {"reporting": 0.01}}


def test_both_modes_get_their_half_and_are_reported_apart(swapped):
    with pytest.warns(UserWarning, match="The counts allow separate answers"):
        fitted = wabah.posterior(**swapped)
    assert fitted.converged
    assert (fitted.draws.latent < fitted.draws.infectious).mean() == pytest.approx(0.5, abs=0.04)
    rows = fitted.summary().set_index("parameter").loc[["latent (mode 1)", "latent (mode 2)"]].sort_values("q500")
    assert rows.share.sum() == pytest.approx(1)
    assert rows.q025.iloc[0] < 2 < rows.q975.iloc[0] < rows.q025.iloc[1] < 9 < rows.q975.iloc[1]


def test_laplace_says_that_it_saw_a_second_mode(swapped):
    with pytest.warns(UserWarning, match="second, separate answer"):
        wabah.fit(**swapped, method="laplace")


def test_the_search_goes_on_where_hardly_any_draw_from_the_priors_can_be_run():
    posterior = Posterior(epidemic_of(sir_counts(np.random.default_rng(0)), "sir", "week", initial={"I": 50}))
    posterior.candidates = 1
    best = find_modes(posterior, np.random.default_rng(0), thorough=True)[0]
    known = posterior.known(best.point[None])
    assert known["beta"] - known["gamma"] == pytest.approx(0.1, abs=0.01)
