"""The steered model against independent solutions and known truth."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from tests.forecasting.made_up import MIDDLE, forecaster_of, panel_of, run, wandering_epidemics

from wabah.forecasting.dynamics.steering import PoolState
from wabah.forecasting.dynamics.usual import Version
from wabah.models import diseases
from wabah.models.loader import load_model, shipped

COVID = diseases.find("covid-19")


def seir_onsets(beta, pool, weeks, infected=20):
    sigma, gamma = 1 / COVID.latent_days, 1 / COVID.infectious_days

    def slopes(_, state):
        s, e, i, _ = state
        return [-beta * s * i / pool, beta * s * i / pool - sigma * e, sigma * e - gamma * i, sigma * e]

    days = 7 * np.arange(weeks + 1)
    return np.diff(solve_ivp(slopes, (0, days[-1]), [pool, infected, infected, 0], t_eval=days, rtol=1e-8).y[3])


def steered(model="seirs", disease="covid-19", days=7, kind="incidence"):
    return Version(load_model(model), diseases.find(disease), kind, {}).steered(days, {"immune_memory": 0.92})


@pytest.mark.parametrize("disease, days", [("covid-19", 7), ("influenza", 7), ("dengue", 30.4), ("measles", 365)])
@pytest.mark.parametrize("growth", [-0.4, 0, 0.7])
def test_transmission_gives_the_growth_that_it_is_stated_as(disease, days, growth):
    levels = steered(disease=disease, days=days).follow(np.full((1, 6), growth))
    np.testing.assert_allclose(levels[0], growth * np.arange(6), atol=1e-3)


def test_r_follows_from_growth_as_the_closed_forms_say():
    rates = np.array([-0.5, 0.0, 0.3, 1.0]) / 7
    np.testing.assert_allclose(steered("sir").generations.reproduction(7 * rates), 1 + 4 * rates, rtol=1e-6)
    np.testing.assert_allclose(
        steered().generations.reproduction(7 * rates), (1 + 3 * rates) * (1 + 4 * rates), rtol=1e-6
    )


@pytest.mark.parametrize("kind", ["incidence", "prevalence"])
@pytest.mark.parametrize("model", shipped())
def test_in_every_model_steady_cases_stay_and_a_wave_turns(model, kind):
    model, usual = steered(model, kind=kind), np.full(2, 0.02)
    np.testing.assert_allclose(model.depletion(PoolState(0 * usual, usual, usual), np.zeros((2, 20))), 0, atol=0.01)
    free = model.project(PoolState(np.array([0.3]), np.array([1e-9]), np.zeros(1)), np.full((1, 5), 0.3)).counts
    np.testing.assert_allclose(np.log(free[0]), 0.3 * np.arange(1, 6), atol=0.02)
    wave = model.project(PoolState(usual * 15, 2 * usual, usual), np.full((2, 20), 0.3)).counts[0]
    assert 1 < wave.argmax() < 10 and wave[-1] < 0.8 * wave.max()


def test_with_no_return_the_steered_epidemic_is_scipys():
    model = Version(load_model("seir"), COVID, "incidence", {}).steered(7, {"immune_memory": 0.999})
    onsets, rate = seir_onsets(1.5 / 4, 1e7, 40), 7 * np.roots([12, 7, -0.5]).max()
    start = PoolState(np.array([rate]), onsets[5:6] / 1e7, np.zeros(1))
    made = onsets[5] * model.project(start, np.full((1, 30), rate)).counts[0]
    assert made.argmax() == onsets[6:].argmax()
    assert made.sum() == pytest.approx(onsets[6:36].sum(), rel=0.02)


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
    ((_, projection),) = run(panel_of(np.round(onsets[:origin])), 5, forecaster_of("covid-19"))
    errors = {
        each.model: np.abs(each.quantiles[:, MIDDLE] - onsets[origin:][:5]).mean() for each in projection.forecasts
    }
    assert errors["default"] < 0.6 * errors["default:trend"]


def test_emcee_converges_and_agrees_with_laplace():
    panel = panel_of(wandering_epidemics(np.random.default_rng(2), 1, 40))
    ((sampled, by_emcee),), ((gaussian, by_laplace),) = (run(panel, method=method) for method in ("emcee", "laplace"))
    assert (sampled.method, sampled.converged, gaussian.method, gaussian.converged) == ("emcee", True, "laplace", None)
    assert all(estimate.ess > 400 and estimate.rhat < 1.01 for estimate in sampled.estimates)
    assert sampled.draws["R"].std() == pytest.approx(gaussian.draws["R"].std(), rel=0.1)
    np.testing.assert_allclose(by_emcee.forecasts[0].quantiles, by_laplace.forecasts[0].quantiles, rtol=0.06)
