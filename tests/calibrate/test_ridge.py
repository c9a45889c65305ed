import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from tests.simulated import tidy

import wabah
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.mcmc.ridge import straightened
from wabah.calibrate.mcmc.spline import Spline
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.optimum.least_squares import find_mode
from wabah.calibrate.optimum.optimise import gaussian_draws
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models import diseases
from wabah.series.panel import from_tidy


def posterior_of(counts, population, model="seir", **options):
    (series,) = from_tidy(tidy(counts, population=population))
    options = FitOptions(drift=True, starts=2, **options)
    return Posterior(Epidemic(wabah.load_model(model), options, diseases.find("covid-19"), series))


def test_the_spline_is_scipys():
    rng = np.random.default_rng(0)
    knots, points, weights = rng.normal(size=(50, 3)), 2 * rng.normal(size=(200, 3)), rng.uniform(0.01, 1, 50)
    expected = RBFInterpolator(knots, np.sin(knots), kernel="cubic", degree=1, smoothing=0.01 / weights)(points)
    np.testing.assert_allclose(Spline(knots, np.sin(knots), weights)(points), expected, atol=1e-8)


@pytest.mark.parametrize(("scale", "likelihood", "loosened"), [(1, "negative_binomial", True), (1e7, "poisson", False)])
def test_the_solver_is_loosened_only_where_the_counts_cannot_tell(scale, likelihood, loosened):
    counts, rng = scale * np.array([200, 340, 520, 610, 480, 300]), np.random.default_rng(0)
    posterior = posterior_of(counts, scale * 200_000, likelihood=likelihood)
    mode = find_mode(posterior, rng)
    checked, others = gaussian_draws(mode.point, mode.covariance / 9, 128, rng).reshape(2, 64, -1)
    error = np.abs(posterior.quick_density(checked)(others) - posterior.log_density(others)).max()
    assert error < 0.01
    assert (error > 0) == loosened


def test_the_straightened_density_carries_its_jacobian(monkeypatch):
    monkeypatch.setattr("wabah.calibrate.posterior._LOOSE_TOLERANCES", ())
    posterior, rng = posterior_of([200, 340, 520, 610, 480, 300], 200_000), np.random.default_rng(0)
    mode = find_mode(posterior, rng)
    space = straightened(posterior, mode.point, mode.covariance, rng)
    points, nudges = space.guess[:20], 1e-5 * np.eye(posterior.dimension)
    volumes = [np.linalg.slogdet(space.shown(point + nudges) - space.shown(point - nudges))[1] for point in points]
    differences = space.log_density(points) - posterior.log_density(space.shown(points))
    assert np.ptp(differences) > 0.5
    assert np.ptp(differences - volumes) < 1e-4


def test_a_drifting_posterior_matches_weighted_draws_from_its_priors():
    counts, rng, size = [9, 14, 12, 7], np.random.default_rng(0), 150_000
    priors = {"reporting": {"prior": "lognormal(-2, 0.7)"}, "initial_cases": {"prior": "lognormal(2.3, 0.4)"}}
    priors |= {"gamma": 0.25, "beta": {"prior": "lognormal(-1.2, 0.3)"}}
    posterior = posterior_of(counts, 2000, "sir", parameters=priors)
    named = [each.point(each.prior.quantile(rng.random(size))) for each in posterior.coordinates.values()]
    points = np.column_stack([*named, *rng.normal(size=(3, size)) / np.sqrt(rng.chisquare(6, size) / 6)])
    points = points[np.abs(points).max(axis=1) < 12]
    weights = np.nan_to_num(np.exp(posterior.log_likelihood(points)))
    expected = posterior.known(points) | {f"drift_shock_{knot}": points[:, 3 + knot] for knot in (1, 2, 3)}
    fit = calibrate(posterior, "emcee", rng)
    assert fit.converged
    for name in [*posterior.coordinates, "drift_shock_1", "drift_shock_3"]:
        edges = np.quantile(fit.draws[name], [0.05, 0.5, 0.95])
        shares = weights @ (expected[name][:, None] < edges) / weights.sum()
        assert (np.abs(shares - [0.05, 0.5, 0.95]) < [0.02, 0.04, 0.02]).all(), name


def test_the_whole_ridge_is_found_when_immunity_or_drift_could_explain_a_fall():
    """The optimum has so few cases reported that the susceptibles run out. Where many are reported, the share no
    longer matters to the counts, so there its posterior has the shape of its prior, lognormal(log 0.1, 1.2).
    """
    counts = np.random.default_rng(0).poisson(3000 * 0.7 ** np.arange(16))
    fit = calibrate(posterior_of(counts, 9_000_000), "emcee", np.random.default_rng(0))
    shares = fit.draws["reporting"]
    assert fit.converged
    assert next(each for each in fit.estimates if each.name == "reporting").least_squares < 0.01
    assert np.mean(shares > 0.1) > 0.01
    assert np.mean(shares > 0.25) / np.mean(shares > 0.1) == pytest.approx(0.41, abs=0.15)
