"""Made-up series of the plain kinds that users have and public panels lack: waves, levels, trends and seasons."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.series.periods import PER_YEAR, Period


def wave(rng: np.random.Generator, period: Period) -> Floats:
    """An SIR epidemic's incidence by the sech-squared approximation, skewed at random, and then the quiet after it."""
    width = np.exp(rng.uniform(np.log(1.5), np.log({"day": 40, "week": 15}.get(period, 8))))
    steps = np.arange(-round(rng.uniform(2.5, 3.5) * width), round(5 * width) + 8)
    scaled = steps / (width * np.where(steps > 0, rng.uniform(0.9, 1.5), 1))
    shape = np.cosh(0.8 * scaled) ** -2 if rng.random() < 0.5 else np.exp(-(scaled**2) / 2)
    return _counted(np.exp(rng.uniform(4, 8.5)) * shape, rng)


def outbreak(rng: np.random.Generator, period: Period) -> Floats:
    """A wave on top of a quiet past, in which one report may have been several times too high."""
    usual, quiet, width = np.exp(rng.uniform(0, 6)), rng.integers(20, 50), rng.uniform(1.5, 5)
    steps = np.arange(-quiet - round(3 * width), round(2 * width))
    mean = usual * (1 + np.exp(rng.uniform(2, 4.5)) * np.cosh(steps / width) ** -2)
    mean[rng.integers(5, quiet)] *= rng.choice([1, 3])
    return _counted(mean, rng)


def clusters(rng: np.random.Generator, period: Period) -> Floats:
    """Few cases, which come in households."""
    return rng.poisson(np.exp(rng.uniform(-1, 1.2)) * rng.gamma(size := rng.uniform(0.3, 1.5), 1 / size, 90)).astype(
        float
    )


def level(rng: np.random.Generator, period: Period) -> Floats:
    return _counted(np.full(rng.integers(20, 90), np.exp(rng.uniform(-1, 6.5))), rng)


def trend(rng: np.random.Generator, period: Period) -> Floats:
    year = PER_YEAR[period]
    years = np.arange(rng.integers(5, 10) * year) / year
    return _counted(np.exp(rng.uniform(4.5, 8) + rng.normal(0, 0.12) * years), rng)


def season(rng: np.random.Generator, period: Period) -> Floats:
    """Years of one shape and different sizes, with an epidemic year now and then."""
    year = PER_YEAR[period]
    years = np.arange(rng.integers(6, 10) * year) / year
    sizes = (rng.normal(0, rng.uniform(0.1, 0.5), 10) + 1.5 * (rng.random(10) < 0.12))[years.astype(int)]
    return _counted(np.exp(rng.uniform(2, 6) + sizes - rng.uniform(0.5, 2) * np.cos(2 * np.pi * years)), rng)


def _counted(mean: Floats, rng: np.random.Generator) -> Floats:
    return rng.poisson(mean * rng.lognormal(0, rng.choice([0, 0, 0.08, 0.2]), len(mean))).astype(float)


KINDS = {
    wave: ("day", "week", "month"),
    outbreak: ("day", "week", "month"),
    clusters: ("week",),
    level: ("day", "week", "month"),
    trend: ("week", "month", "quarter", "year"),
    season: ("week", "month"),
}
"""The periods at which each is made."""
