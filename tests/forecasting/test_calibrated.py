"""The calibrated model as a member: its filter, its R, and that its fit is what the forecast is made from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import logsumexp
from scipy.stats import nbinom
from tests.forecasting.made_up import MIDDLE, first_region, forecaster_of, panel_of, run, wandering_epidemics
from tests.simulated import sir_counts

from wabah.calibrate.drift.posterior import DriftPosterior
from wabah.common import seeds
from wabah.models import diseases

COVID = diseases.find("covid-19")


def seir_onsets(beta, pool, weeks, infected=20):
    sigma, gamma = 1 / COVID.latent_days, 1 / COVID.infectious_days

    def slopes(_, state):
        s, e, i, _ = state
        return [-beta * s * i / pool, beta * s * i / pool - sigma * e, sigma * e - gamma * i, sigma * e]

    days = 7 * np.arange(weeks + 1)
    return np.diff(solve_ivp(slopes, (0, days[-1]), [pool, infected, infected, 0], t_eval=days, rtol=1e-8).y[3])


def drifting_weeks(rng, particles, drift_sd, weeks):
    """Each week's state and onsets of an SEIR whose log transmission is AR(1), by Euler's method."""
    keep = np.exp(-7 / 30)
    usual = drift_sd * np.sqrt(30 / 14)
    state = np.array([np.full(particles, each) for each in (1e7 - 4000, 2000.0, 2000.0, 0.0)])
    state[3] = rng.normal(0, usual, particles)
    for _ in range(weeks):
        onsets = 0
        for _ in range(140):
            new, onset = 0.3 * np.exp(state[3]) * state[0] * state[2] / 1e7 / 20, state[1] / 3 / 20
            state[:3] += -new, new - onset, onset - state[2] / 4 / 20
            onsets = onsets + onset
        yield state, onsets
        state[3] = keep * state[3] + rng.normal(0, usual * np.sqrt(1 - keep**2), particles)


@pytest.mark.parametrize("drift_sd", [0.04, 0.12])
def test_the_filters_likelihood_is_a_particle_filters(drift_sd):
    rng = np.random.default_rng(1)
    counts = [rng.negative_binomial(50, 50 / (50 + each[0])) for _, each in drifting_weeks(rng, 1, 0.08, 20)]
    truth = 0
    for count, (state, onsets) in zip(counts, drifting_weeks(rng, 4000, drift_sd, 20), strict=True):
        heights = nbinom.logpmf(count, 50, 50 / (50 + onsets))
        truth += logsumexp(heights) - np.log(len(heights))
        state[:] = state[:, rng.choice(len(heights), len(heights), p=np.exp(heights - logsumexp(heights)))]
    fixed = {"gamma": 0.25, "reporting": 1, "dispersion": 0.02, "drift_sd": drift_sd, "drift_days": 30}
    forecaster = forecaster_of("covid-19", model="seir", drift=True, parameters=fixed, initial={"E": 2000, "I": 2000})
    posterior = DriftPosterior(first_region(forecaster, panel_of(counts, population=1e7)).model.drifting)
    point = posterior.coordinates["beta"].point(np.array([[0.3]]))
    assert posterior.log_likelihood(point)[0] == pytest.approx(truth, abs=1)


@pytest.mark.parametrize("true_r", [0.8, 1.3])
def test_r_is_recovered(true_r):
    counts = np.random.default_rng(1).poisson(seir_onsets(true_r / COVID.infectious_days, 1e12, 14, infected=2e4))
    ((fit, projection),) = run(panel_of(counts, population=1e10), forecaster=forecaster_of("covid-19"))
    low, high = np.quantile(fit.draws["R"], [0.025, 0.975])
    assert low < true_r < high and high - low < 0.5
    np.testing.assert_allclose(projection.reproduction[3:12, MIDDLE], true_r, atol=0.05)
    np.testing.assert_allclose(projection.fitted[:, MIDDLE], counts, rtol=0.1)


def test_the_model_foresees_the_peak_of_a_closed_epidemic():
    onsets = seir_onsets(1.5 / COVID.infectious_days, 1e6, 30)
    origin = onsets.argmax()
    ((_, projection),) = run(panel_of(np.round(onsets[:origin])), 5, forecaster_of("covid-19"))
    errors = {
        each.model: np.abs(each.quantiles[:, MIDDLE] - onsets[origin:][:5]).mean() for each in projection.forecasts
    }
    assert errors["default:ode"] < errors["default"] < 0.8 * errors["default:trend"]


@pytest.mark.parametrize(("method", "tolerance"), [("emcee", 0.06), ("laplace", 0.2)])
def test_the_defaults_posterior_is_that_of_many_prior_draws_weighed_by_their_likelihood(method, tolerance):
    rng = np.random.default_rng(2)
    region = first_region(forecaster_of(), panel_of(wandering_epidemics(rng, 1, 16)))
    fit, posterior = region.fit(method, rng), region.model.posterior
    points = np.column_stack(
        [each.point(each.prior.quantile(rng.random(40_000))) for each in posterior.coordinates.values()]
    )
    weights = np.exp(np.nan_to_num(heights := posterior.log_likelihood(points), nan=-np.inf) - np.nanmax(heights))
    assert fit.converged is (True if method == "emcee" else None)
    for name, values in posterior.named(points).items():
        ends = np.quantile(fit.draws[name], [0.1, 0.5, 0.9])
        shares = [np.average(values < end, weights=weights) for end in ends]
        np.testing.assert_allclose(shares, [0.1, 0.5, 0.9], atol=tolerance, err_msg=name)


def test_todays_quantities_belong_to_their_own_draws_and_to_the_optimum():
    rng = np.random.default_rng(2)
    region = first_region(forecaster_of(), panel_of(wandering_epidemics(rng, 1, 16), population=1e7))
    fit = region.fit("emcee", rng)
    best = {each.name: each.least_squares for each in fit.estimates}
    np.testing.assert_allclose(fit.draws["pool"], 1e7 * fit.draws["reporting"])
    assert best["pool"] == pytest.approx(1e7 * best["reporting"])


@pytest.mark.parametrize(
    ("options", "name"), [({}, "usual_R"), ({"model": "sir"}, "beta"), ({"model": "sir", "drift": True}, "beta")]
)
def test_other_draws_give_another_forecast(options, name):
    counts = sir_counts(np.random.default_rng(1), weeks=12).value
    region = first_region(forecaster_of(**options), panel_of(counts, population=1e5))
    fit = region.fit("laplace", seeds.generator(1))
    same, other = (replace(fit, draws=fit.draws | {name: by * fit.draws[name]}) for by in (1, 1.5))
    usual, again, moved = (
        region.project(each, 6, seeds.generator(2)).forecasts[0].quantiles for each in (fit, same, other)
    )
    np.testing.assert_array_equal(again, usual)
    assert np.abs(moved / usual - 1).max() > 0.03
