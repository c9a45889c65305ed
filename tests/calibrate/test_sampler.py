import re
from itertools import islice

import emcee
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from wabah.calibrate.drift import quick
from wabah.calibrate.mcmc import diagnostics, sampler
from wabah.calibrate.mcmc.moves import CrankNicolsonMove
from wabah.calibrate.mcmc.proposal import Proposal
from wabah.calibrate.mcmc.rounds import ENSEMBLES, states
from wabah.calibrate.optimum.modes import Mode

WALKERS = 64
SDS = np.array([0.1, 0.5, 1, 2, 5, 20])
CORRELATION = 0.7 ** abs(np.arange(6) - np.arange(6)[:, None])
TARGET = stats.multivariate_normal(np.arange(6.0), CORRELATION * np.outer(SDS, SDS))
LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def sample(log_density, centre, covariance, rng, **options):
    return sampler.sample(log_density, [Mode(centre, covariance)], rng, **options)


@pytest.mark.parametrize(
    ("shares", "modes"),
    [([1, 0, 0, 0], 1), ([0, 1, 0, 0], 1), ([0.3, 0.3, 0.3, 0.1], 2)],
    ids=["fresh draws", "strides", "all strides between two modes"],
)
def test_the_move_reproduces_a_known_target_from_a_wrong_and_bent_proposal(shares, modes):
    rng = np.random.default_rng(0)
    white = 1.2 * rng.normal(size=(ENSEMBLES, 2000, 3)) * [1, 0.8, 0.5] + 0.2
    white[..., 2] += 0.3 * (white[..., 0] ** 2 - 1.5)
    around = [Mode(np.array([0, place, 0]), np.eye(3), 1 / modes) for place in range(modes)]
    proposal = Proposal.around(around, ENSEMBLES, rng).refitted(white, None, 200, rng)
    assert proposal._maps[0].bends.any()
    move, start = CrankNicolsonMove(proposal, rng, np.array(shares)), emcee.State(rng.normal(size=(512, 3)))
    walk = states(lambda x: -np.square(x).sum(axis=1) / 2, start, move)
    draws = np.concatenate([state.coords.copy() for state in islice(walk, 0, 450, 3)])
    np.testing.assert_allclose(draws.mean(axis=0), 0, atol=0.04)
    np.testing.assert_allclose(np.cov(draws.T), np.eye(3), atol=0.05)


def correlated(dimension):
    """The target, its covariance, and what makes its draws independent and standard normal."""
    covariance = 0.9 ** abs(np.arange(dimension) - np.arange(dimension)[:, None])
    whitener = np.linalg.inv(np.linalg.cholesky(covariance)).T
    return lambda x: -np.square(x @ whitener).sum(axis=1) / 2, 0.6 * covariance, lambda x: x @ whitener


def student(dimension):
    def log_density(x):
        return -(5 + dimension) / 2 * np.log1p(np.square(x).sum(axis=1) / 5)

    return log_density, 0.3 * np.eye(dimension), lambda x: stats.norm.ppf(stats.t.cdf(x, 5))


def banana(dimension):
    def normal(x):
        return np.column_stack([x[:, 0], 2 * x[:, 1] - x[:, 0] ** 2, x[:, 2:]])

    return lambda x: -np.square(normal(x)).sum(axis=1) / 2, np.diag([1, 0.25, *np.ones(dimension - 2)]), normal


def sheet(dimension):
    """Thin and twisted, as counts leave a posterior when they only tell the rate of growth."""
    bottom = np.log(2) * np.eye(dimension)[-1]

    def normal(x):
        return np.column_stack([x[:, :-1], 20 * (x[:, -1] - x[:, 0] * x[:, 1] / 2 - np.log1p(np.exp(x[:, 0])))])

    return (
        lambda x: -np.square(normal(x + bottom)).sum(axis=1) / 2,
        np.eye(dimension) / 400,
        lambda x: normal(x + bottom),
    )


def funnel(dimension):
    def normal(x):
        return np.column_stack([x[:, 0], x[:, 1:] * np.exp(-x[:, :1] / 2)])

    return lambda x: -(np.square(normal(x)).sum(axis=1) + (dimension - 1) * x[:, 0]) / 2, np.eye(dimension), normal


@pytest.mark.parametrize(
    ("target", "dimension"), [(correlated, 40), (student, 30), (banana, 4), (sheet, 5), (funnel, 6)]
)
def test_means_spreads_and_tails_of_known_targets(target, dimension):
    log_density, covariance, normal = target(dimension)
    samples = sample(log_density, np.zeros(dimension), covariance, np.random.default_rng(0))
    draws = normal(samples.chain.reshape(-1, dimension))
    assert samples.converged
    np.testing.assert_allclose(draws.mean(axis=0), 0, atol=0.08)
    np.testing.assert_allclose(draws.std(axis=0), 1, atol=0.06)
    np.testing.assert_allclose(np.quantile(draws, LEVELS), stats.norm.ppf(LEVELS), atol=0.08)
    np.testing.assert_allclose(np.quantile(draws[:, 0], LEVELS), stats.norm.ppf(LEVELS), atol=0.2)


def skewed(dimension):
    """The logs of exponential variates, whose left tails are far longer than a Gaussian's."""
    return lambda x: (x - np.exp(x)).sum(axis=1), np.eye(dimension), lambda x: stats.norm.ppf(-np.expm1(-np.exp(x)))


@pytest.mark.parametrize(("target", "guessed", "most_steps"), [(skewed, 1, 100), (banana, 1, 200), (skewed, 0.02, 400)])
def test_importance_sampling_starts_one_hill_rightly_or_gives_way_to_the_usual_start(target, guessed, most_steps):
    log_density, covariance, normal = target(4)
    effort, draws = quick._EFFORT, []
    for seed in range(4):
        samples = sample(log_density, np.zeros(4), guessed * covariance, np.random.default_rng(seed), effort=effort)
        assert samples.converged and samples.steps < most_steps
        draws.append(normal(np.concatenate(samples.draws)))
    np.testing.assert_allclose(np.mean(draws, axis=(0, 1)), 0, atol=0.07)
    np.testing.assert_allclose(np.mean(np.abs(draws) > 1.96, axis=(0, 1)), 0.05, atol=0.013)


def two_hills(share):
    near, far = stats.multivariate_normal([0, 0]), stats.multivariate_normal([9, 1], 0.01)
    modes = [Mode(near.mean, near.cov, 0.5), Mode(far.mean, far.cov, 0.5)]
    return lambda x: np.logaddexp(near.logpdf(x) + np.log(1 - share), far.logpdf(x) + np.log(share)), modes


def test_each_mode_gets_its_share_whatever_the_search_guessed_and_one_of_no_weight_is_left_out():
    samples = sampler.sample(*two_hills(0.15), np.random.default_rng(0))
    assert samples.converged
    assert (samples.draws[..., 0] > 6).mean() == pytest.approx(0.15, abs=0.02)
    np.testing.assert_array_equal(samples.modes[samples.kept], samples.draws[..., 0] > 6)
    slight = sampler.sample(*two_hills(0.003), np.random.default_rng(0))
    assert slight.shares[1] == pytest.approx(0.003, abs=0.002)
    assert slight.draws[..., 0].max() < 6


def test_two_optima_of_one_hill_are_no_separate_modes():
    modes = [Mode(np.array([side, 0.0]), np.eye(2), 0.5) for side in (-1, 1)]
    samples = sampler.sample(lambda x: -np.square(x).sum(axis=1) / 2, modes, np.random.default_rng(0))
    assert samples.shares.tolist() == [1]


def test_a_tail_that_one_ensemble_lacks_is_seen_where_r_hat_is_not_moved():
    chain = np.random.default_rng(0).normal(size=(60, ENSEMBLES, WALKERS, 2))
    chain[:, 0, :, 1] = np.minimum(chain[:, 0, :, 1], 1.8)
    whole, cut = diagnostics.tail_ess(chain)
    assert cut < 400 < 1500 < whole
    assert diagnostics.r_hat(chain)[1] < 1.002


def test_a_long_fit_reports_its_progress(caplog):
    with caplog.at_level("INFO", "wabah"):
        sample(TARGET.logpdf, TARGET.mean + 5 * SDS, 1e-6 * np.eye(6), np.random.default_rng(0), max_steps=110)
    assert re.fullmatch(
        r"sampling, step 100: about [\d,]+ of 2,000 effective samples",
        next(each for each in caplog.messages if "100:" in each),
    )


def test_converges_on_a_skewed_target_from_a_poor_start():
    target = stats.loggamma(2)
    samples = sample(lambda x: target.logpdf(x).sum(axis=1), np.ones(4), 0.01 * np.eye(4), np.random.default_rng(0))
    assert samples.converged
    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    np.testing.assert_allclose(np.quantile(samples.draws, levels), target.ppf(levels), atol=0.08)


def test_a_spent_budget_is_not_called_converged():
    samples = sample(TARGET.logpdf, TARGET.mean + 5 * SDS, 1e-6 * np.eye(6), np.random.default_rng(0), max_steps=16)
    assert samples.steps == 16
    assert not samples.converged


def test_walkers_that_never_move_have_no_effective_samples():
    rng = np.random.default_rng(0)
    frozen = rng.normal(size=(1, ENSEMBLES, WALKERS, 1)) + 1e-6 * rng.normal(size=(50, ENSEMBLES, WALKERS, 1))
    assert diagnostics.kept_ess(frozen, diagnostics.chain_ess(frozen))[0] < 50


def test_r_hat_sees_an_ensemble_that_disagrees():
    chain = np.random.default_rng(0).normal(size=(50, ENSEMBLES, WALKERS, 2))
    chain[:, 0, :, 1] += 0.5
    agreeing, disagreeing = diagnostics.r_hat(chain)
    assert agreeing < 1.002
    assert disagreeing > 1.01


@pytest.mark.parametrize("steps", [8, 25, 64])
def test_diagnostics_match_arviz(steps):
    rng = np.random.default_rng(0)
    chain = rng.exponential(size=(steps, ENSEMBLES, WALKERS, 4))
    for step in range(1, steps):
        chain[step] = np.where(rng.random(chain.shape[1:]) < [0, 0.3, 0.7, 0.95], chain[step - 1], chain[step])
    chain[:, 0, :, 3] *= 2
    ess = array_stats.ess(chain.reshape(steps, -1, 4).T, chain_axis=1, draw_axis=2)
    rhat = array_stats.rhat(chain.transpose(3, 1, 0, 2).reshape(4, ENSEMBLES, -1), chain_axis=1, draw_axis=2)
    np.testing.assert_allclose(diagnostics.chain_ess(chain), ess - ENSEMBLES * WALKERS, rtol=1e-3)
    np.testing.assert_allclose(diagnostics.r_hat(chain), rhat, rtol=1e-9)


def test_the_claimed_effective_sample_size_is_below_that_measured_over_seeds():
    target, dimension = stats.loggamma(2), 4
    runs = [
        sample(lambda x: (2 * x - np.exp(x)).sum(axis=1), np.full(dimension, 0.7), np.eye(dimension) / 2, rng)
        for rng in map(np.random.default_rng, range(30))
    ]
    errors = np.array([run.draws.mean(axis=(0, 1)) - target.mean() for run in runs])
    claimed = np.mean([run.kept_ess for run in runs])
    assert 0.4 < claimed / (target.var() / np.square(errors).mean()) < 1
