import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from wabah.calibrate.coordinates import Coordinate
from wabah.calibrate.model import likelihoods
from wabah.models.priors import parse_prior

COUNTS = np.array([0.0, 1, 7, 150, 20_000])
MEANS = np.array([[0.3, 2, 7, 120, 21_000], [5, 0.01, 9, 400, 3000]])
DISPERSIONS = np.array([[0.05], [2.0]])
ORACLES = {
    "poisson": stats.poisson(MEANS),
    "negative_binomial": stats.nbinom(1 / DISPERSIONS, 1 / (1 + DISPERSIONS * MEANS)),
    "normal": stats.norm(MEANS, DISPERSIONS),
}


@pytest.mark.parametrize("name", ORACLES)
def test_likelihood_and_residuals_agree_with_scipy(name):
    noise, oracle = likelihoods.NOISES[name](COUNTS), ORACLES[name]
    expected = (oracle.logpdf if name == "normal" else oracle.logpmf)(COUNTS).sum(axis=1)
    np.testing.assert_allclose(likelihoods.log_likelihood(noise, MEANS, DISPERSIONS), expected, rtol=1e-9)
    squares = np.square(likelihoods.residuals(noise, MEANS, DISPERSIONS)).sum(axis=1)
    np.testing.assert_allclose(squares, 2 * (noise.ceiling - expected), rtol=1e-9)


def test_the_negative_binomial_is_right_from_no_extra_scatter_to_a_great_deal():
    dispersions = np.geomspace(1e-4, 100, 60)[:, None]
    noise, means = likelihoods.NegativeBinomial(COUNTS), np.tile(MEANS[0], (len(dispersions), 1))
    expected = stats.nbinom.logpmf(COUNTS, 1 / dispersions, 1 / (1 + dispersions * means)).sum(axis=1)
    np.testing.assert_allclose(likelihoods.log_likelihood(noise, means, dispersions), expected, rtol=1e-10)


@pytest.mark.parametrize("name", ORACLES)
def test_noise_has_the_mean_and_variance_of_its_likelihood(name):
    means = np.tile(MEANS[0, 2:], (20_000, 1))
    draws = likelihoods.NOISES[name](COUNTS).draw(means, DISPERSIONS[:1], np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=0), MEANS[0, 2:], rtol=0.01)
    np.testing.assert_allclose(draws.var(axis=0), ORACLES[name].var()[0, 2:], rtol=0.04)


@pytest.mark.parametrize(
    ("text", "low", "high", "oracle"),
    [
        ("normal(2, 3)", -np.inf, np.inf, stats.norm(2, 3)),
        ("normal(0.4, 0.5)", 0, np.inf, stats.truncnorm(-0.8, np.inf, 0.4, 0.5)),
        ("normal(0, 1)", -np.inf, 1, stats.truncnorm(-np.inf, 1)),
        ("normal(0.9, 0.2)", 0, 1, stats.truncnorm(-4.5, 0.5, 0.9, 0.2)),
        ("lognormal(-1, 0.7)", 0, np.inf, stats.lognorm(0.7, scale=np.exp(-1))),
        ("exponential(5)", 0, np.inf, stats.expon(scale=0.2)),
        ("gamma(3, 2)", 0, np.inf, stats.gamma(3, scale=0.5)),
        ("beta(2, 5)", 0, np.inf, stats.beta(2, 5)),
        ("uniform(3, 8)", 0, np.inf, stats.uniform(3, 5)),
    ],
)
def test_the_jacobian_turns_the_coordinate_back_into_the_prior(text, low, high, oracle):
    coordinate = Coordinate(parse_prior(text).resolve({}, low, high))
    points = np.linspace(-15, 15, 20_001)
    log_prior = coordinate.log_prior(points)
    mass = cumulative_trapezoid(np.exp(log_prior - log_prior.max()), points, initial=0)
    np.testing.assert_allclose(mass / mass[-1], oracle.cdf(coordinate.value(points)), atol=1e-5)
    np.testing.assert_allclose(
        coordinate.prior_residual(points) ** 2, 2 * (log_prior.max() - log_prior), atol=1e-5, rtol=1e-9
    )
