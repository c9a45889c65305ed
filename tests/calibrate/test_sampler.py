import emcee
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from wabah.calibrate.mcmc import diagnostics
from wabah.calibrate.mcmc.mixture import fit_mixtures
from wabah.calibrate.mcmc.moves import DifferentialMove, IndependenceMove
from wabah.calibrate.mcmc.sampler import ENSEMBLES, WALKERS, advance, sample

SDS = np.array([0.1, 0.5, 1, 2, 5, 20])
CORRELATION = 0.7 ** abs(np.arange(6) - np.arange(6)[:, None])
TARGET = stats.multivariate_normal(np.arange(6.0), CORRELATION * np.outer(SDS, SDS))


def wrong_proposal(components, rng):
    points = TARGET.mean + 0.3 * SDS + 1.1 * SDS * rng.standard_normal((ENSEMBLES, 2000, 6))
    return IndependenceMove(fit_mixtures(points, components, rng), ENSEMBLES, rng)


@pytest.mark.parametrize(
    "make_move",
    [
        lambda rng: DifferentialMove(ENSEMBLES, rng),
        lambda rng: wrong_proposal(1, rng),
        lambda rng: wrong_proposal(3, rng),
    ],
    ids=["differential", "independence", "independence from a mixture"],
)
def test_each_move_reproduces_a_known_six_dimensional_target(make_move):
    rng = np.random.default_rng(0)
    state = emcee.State(TARGET.mean + SDS * (1 + 0.3 * rng.standard_normal((ENSEMBLES * WALKERS, 6))))
    moves = [(make_move(rng), 1.0)]
    state, _ = advance(TARGET.logpdf, state, moves, 400, rng)
    draws = advance(TARGET.logpdf, state, moves, 2000, rng)[1].reshape(-1, 6)
    np.testing.assert_allclose((draws.mean(axis=0) - TARGET.mean) / SDS, 0, atol=0.05)
    np.testing.assert_allclose(draws.std(axis=0), SDS, rtol=0.03)
    np.testing.assert_allclose(np.corrcoef(draws.T), CORRELATION, atol=0.04)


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
    assert diagnostics.effective_sample_size(frozen)[0] < 50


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
    claimed = np.mean([diagnostics.effective_sample_size(run.chain) for run in runs])
    assert 0.5 < claimed / (target.var() / np.square(errors).mean()) < 1
