"""The ODE member against independent solutions and known truth."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from tests.forecasting.default.made_up import MIDDLE, forecaster_of, panel_of, run, wandering_epidemics

from wabah import diseases
from wabah.forecasting.default.epidemic import Epidemic, Start
from wabah.forecasting.default.settings import WEEKLY

COVID = diseases.find("covid-19")


def seir_onsets(beta, pool, weeks, infected=20):
    sigma, gamma = 1 / COVID.latent_days, 1 / COVID.infectious_days

    def slopes(_, state):
        s, e, i, _ = state
        return [-beta * s * i / pool, beta * s * i / pool - sigma * e, sigma * e - gamma * i, sigma * e]

    days = 7 * np.arange(weeks + 1)
    return np.diff(solve_ivp(slopes, (0, days[-1]), [pool, infected, infected, 0], t_eval=days, rtol=1e-8).y[3])


@pytest.mark.parametrize("disease, days", [("covid-19", 7), ("influenza", 7), ("dengue", 30.4), ("measles", 365)])
@pytest.mark.parametrize("growth", [-0.4, 0, 0.7])
def test_transmission_gives_the_growth_that_it_is_stated_as(disease, days, growth):
    levels = Epidemic(diseases.find(disease), days, WEEKLY).follow(np.array([5.0]), np.full((1, 6), growth))
    np.testing.assert_allclose(levels[0], 5 + growth * np.arange(6), atol=1e-3)


def test_steady_cases_are_an_equilibrium_and_a_wave_turns():
    epidemic, begun = Epidemic(COVID, 7, WEEKLY), np.ones(30, bool)
    steady = epidemic.spent(np.full(30, 100.0), begun)[-1]
    start = Start(np.log(100), 0, 0, 0, steady, steady, steady, 3 * steady)
    course = epidemic.project(start, np.zeros((1, 20)))
    np.testing.assert_allclose(np.exp(course.levels), 100, rtol=0.01)
    np.testing.assert_allclose(course.reproduction, 1, atol=0.005)
    wave = epidemic.project(start._replace(drift=0.4), np.zeros((1, 20))).levels[0]
    assert 1 < wave.argmax() < 8 and wave[-1] < np.log(100)


@pytest.mark.parametrize("true_r", [0.8, 1.3])
def test_r_is_recovered(true_r):
    counts = np.random.default_rng(1).poisson(seir_onsets(true_r / COVID.infectious_days, 1e12, 14, infected=2e4))
    ((fit, projection),) = run(panel_of(counts), forecaster=forecaster_of("covid-19"))
    low, high = np.quantile(fit.draws["R"], [0.025, 0.975])
    assert low < true_r < high and high - low < 0.5
    np.testing.assert_allclose(projection.reproduction[3:12, MIDDLE], true_r, atol=0.05)
    np.testing.assert_allclose(projection.fitted[:, MIDDLE], counts, rtol=0.1)


def test_depletion_foresees_the_peak_of_a_closed_epidemic():
    onsets = seir_onsets(1.5 / COVID.infectious_days, 1e5, 30)
    origin = onsets.argmax()
    errors = []
    for depletion in (True, False):
        ((_, projection),) = run(panel_of(np.round(onsets[:origin])), 5, forecaster_of("covid-19", depletion=depletion))
        errors.append(np.abs(projection.forecasts[1].quantiles[:, MIDDLE] - onsets[origin : origin + 5]).mean())
    assert errors[0] < 0.5 * errors[1]


def test_the_inferred_pool_is_larger_where_growth_has_met_no_limit():
    def over_prior(counts):
        ((fit, _),) = run(panel_of(np.round(counts)), forecaster=forecaster_of("covid-19"))
        (pool,) = (estimate for estimate in fit.estimates if estimate.name == "pool")
        return np.median(fit.draws["pool"]) / np.median(pool.prior_quantiles)

    assert over_prior(seir_onsets(1.5 / COVID.infectious_days, 1e12, 18)) > 1.5 * over_prior(np.full(18, 100))


def test_emcee_converges_and_agrees_with_laplace():
    panel = panel_of(wandering_epidemics(np.random.default_rng(2), 1, 40))
    ((sampled, by_emcee),), ((gaussian, by_laplace),) = (run(panel, method=method) for method in ("emcee", "laplace"))
    assert (sampled.method, sampled.converged, gaussian.method, gaussian.converged) == ("emcee", True, "laplace", None)
    assert all(estimate.ess > 400 and estimate.rhat < 1.01 for estimate in sampled.estimates)
    assert sampled.draws["R"].std() == pytest.approx(gaussian.draws["R"].std(), rel=0.1)
    np.testing.assert_allclose(by_emcee.forecasts[0].quantiles, by_laplace.forecasts[0].quantiles, rtol=0.06)
