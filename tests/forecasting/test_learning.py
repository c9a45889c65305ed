"""What is learned from the panel, on simulated data whose truth is known."""

import numpy as np
import pytest
from tests.forecasting.made_up import HIGH, LOW, MIDDLE, forecaster_of, log_score, panel_of, quantiles
from tests.forecasting.made_up import wandering_epidemics as wandering


@pytest.mark.parametrize("period, year, horizon", [("month", 12, 6), ("week", 52.18, 13)])
@pytest.mark.parametrize("phases", [[0], [0] * 6, [0, 0, 0, 0.5, 0.5, 0.5]], ids=["alone", "shared", "opposed"])
def test_the_season_is_learned_with_no_disease_named(period, year, horizon, phases):
    rng, steps = np.random.default_rng(2), round(5.2 * year)
    means = 200 * np.exp(np.sin(2 * np.pi * (np.arange(steps + horizon) / year + np.array(phases)[:, None])))
    panel = panel_of(rng.poisson(means * rng.lognormal(0, 0.1, means.shape))[:, :steps], period)
    errors = np.log(quantiles(panel, horizon)[..., MIDDLE] / means[:, steps:])
    assert np.abs(errors).mean() < 0.2  # the season alone swings by 2


def test_no_season_is_read_into_waves_that_do_not_repeat():
    counts = wandering(np.random.default_rng(3), 12, 164)
    scores = [
        log_score(
            quantiles(panel_of(counts[:, :160]), forecaster=forecaster_of("dengue", priors=priors)), counts[:, 160:]
        )
        for priors in ({}, {"season_shrinkage": 1e9, "own_season_shrinkage": 1e9})
    ]
    assert scores[0] < 1.08 * scores[1]


def test_a_small_region_borrows_growth_from_the_others():
    rng = np.random.default_rng(4)
    curve = wandering(rng, 1, 100, noise=0, size=1e6)[0] / 1e6
    sizes = np.array([8] * 3 + [2000] * 9)[:, None]
    counts, errors = rng.poisson(sizes * curve), {True: [], False: []}
    for origin in range(40, 96, 7):
        for common, found in errors.items():
            forecaster = forecaster_of("covid-19", priors={} if common else {"common_shrinkage": 1e9})
            medians = quantiles(panel_of(counts[:, :origin]), 2, forecaster, regions=3)[..., MIDDLE]
            found.append(np.log1p(medians) - np.log1p(sizes[:3] * curve[origin : origin + 2]))
    assert np.abs(errors[True]).mean() < 0.85 * np.abs(errors[False]).mean()


def test_a_noisy_region_gets_wider_intervals_than_its_quiet_neighbours():
    rng = np.random.default_rng(5)
    counts = np.vstack([wandering(rng, 5, 100, noise=noise, size=1e4) for noise in (0.05, 0.4)])
    made = quantiles(panel_of(counts), 1)[:, 0]
    quiet, noisy = np.median(np.log(made[:, HIGH] / made[:, LOW]).reshape(2, -1), axis=1)
    assert noisy > 1.8 * quiet


@pytest.mark.parametrize("shock, noise", [(0.02, 0.02), (0.12, 0.1), (0.3, 0.5)])
def test_intervals_are_calibrated_whatever_the_volatility(shock, noise):
    counts = wandering(np.random.default_rng(6), 40, 124, shock, noise, size=1e4)
    made = np.array([quantiles(panel_of(counts[:, :origin])) for origin in (100, 120)])
    future = np.array([counts[:, 100:104], counts[:, 120:]])
    assert 0.83 < ((made[..., LOW] <= future) & (future <= made[..., HIGH])).mean() < 0.97


def test_after_misses_on_one_side_that_side_is_wider():
    rng = np.random.default_rng(7)
    steady = rng.poisson(2000 * rng.lognormal(0, 0.05, 64))
    # Each fall is steeper than the last, so each count lies below what the ones before foretold.
    turning = steady * np.append(np.ones(60), np.exp(-0.12 * np.arange(1, 5) ** 1.7))
    (made,), (unaware,) = (
        np.log(quantiles(panel_of(turning.round()), 2, forecaster_of(priors=priors)))
        for priors in ({}, {"turn_widening_below": 0})
    )
    assert (made[:, MIDDLE] < np.log(turning[-1])).all()
    assert (made[:, MIDDLE] - made[:, LOW] > 1.2 * (unaware[:, MIDDLE] - unaware[:, LOW])).all()
    np.testing.assert_allclose(made[:, HIGH], unaware[:, HIGH], atol=0.01)
