"""How counts scatter around what the model expects. Means are (draw, period), dispersions (draw, 1).

Each log-likelihood is `saturated - deviance / 2`. Least squares and MCMC both work from those two parts.
`saturated` is that of a model which hits every count, summed over the periods, and no dispersion takes it above the
`ceiling`. `only` gives the same noise for one of the counts. SciPy's distributions do not give these parts.
"""

import numpy as np
from scipy.special import gammaln, xlogy

from wabah.common.arrays import Floats
from wabah.models.schema import Likelihood, StreamLikelihood

_SMALLEST_MEAN = 1e-30
_ABOVE_MINUS_ONE = np.nextafter(-1, 0)  # beside a huge count, a small mean is lost in rounding
_SMALLEST_DISPERSION = 1e-8
_LARGEST_POISSON_MEAN = 1e15
_STIRLING_FROM = 8.0  # where its series is good to 1e-12


class Poisson:
    ceiling = 0.0

    def __init__(self, observed: Floats) -> None:
        self.observed = observed
        self._entropy = xlogy(observed, observed)
        self._saturated = float((self._entropy - observed - gammaln(observed + 1)).sum())

    def only(self, count: int) -> "Noise":
        return type(self)(self.observed[[count]])

    def deviance(self, mean: Floats, dispersion: Floats) -> Floats:
        return np.asarray(2 * (self._entropy - self.observed * (np.log(mean + _SMALLEST_MEAN) + 1) + mean))

    def saturated(self, dispersion: Floats) -> Floats:
        return np.full(len(dispersion), self._saturated)

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return mean * (1 + dispersion * mean)

    def draw(self, mean: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        return rng.poisson(np.minimum(mean, _LARGEST_POISSON_MEAN)).astype(float)


class NegativeBinomial(Poisson):
    """Variance is mean + dispersion * mean^2: the dispersion is Stan's 1/phi."""

    def deviance(self, mean: Floats, dispersion: Floats) -> Floats:
        size, counts = _size(dispersion), self.observed
        spread = (counts + size) * np.log1p(np.maximum((mean - counts) / (counts + size), _ABOVE_MINUS_ONE))
        return np.asarray(2 * (self._entropy - counts * np.log(mean + _SMALLEST_MEAN) + spread))

    def saturated(self, dispersion: Floats) -> Floats:
        size = _size(dispersion)
        beyond_poisson = _stirling_rest(self.observed + size) - _stirling_rest(size)
        return np.asarray(beyond_poisson.sum(axis=1) + self._saturated)

    def draw(self, mean: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        size = _size(dispersion)
        return super().draw(rng.gamma(size, mean / size), dispersion, rng)


class Normal:
    """The dispersion is the standard deviation. Draws are cut at zero."""

    def __init__(self, observed: Floats) -> None:
        self.observed = observed
        self.ceiling = float(self.saturated(np.zeros((1, 1)))[0])

    def only(self, count: int) -> "Noise":
        return Normal(self.observed[[count]])

    def deviance(self, mean: Floats, dispersion: Floats) -> Floats:
        return np.asarray(np.square((self.observed - mean) * _size(dispersion)))

    def saturated(self, dispersion: Floats) -> Floats:
        return np.asarray(len(self.observed) * np.log(_size(dispersion[:, 0]) / np.sqrt(2 * np.pi)))

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return np.broadcast_to(np.square(dispersion), mean.shape)

    def draw(self, mean: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        return np.maximum(rng.normal(mean, dispersion), 0)


class Binomial:
    """Positives among those `tested`. The mean is the number expected; there is no dispersion."""

    ceiling = 0.0

    def __init__(self, observed: Floats, tested: Floats) -> None:
        self.observed, self._tested, self._negative = observed, tested, tested - observed
        self._entropy = xlogy(observed, observed) + xlogy(self._negative, self._negative)
        ways = gammaln(tested + 1) - gammaln(observed + 1) - gammaln(self._negative + 1)
        self._saturated = float((ways + self._entropy - xlogy(tested, tested)).sum())

    def only(self, count: int) -> "Noise":
        return Binomial(self.observed[[count]], self._tested[[count]])

    def deviance(self, mean: Floats, dispersion: Floats) -> Floats:
        mean = np.minimum(mean, self._tested)
        positive, negative = np.log(mean + _SMALLEST_MEAN), np.log(self._tested - mean + _SMALLEST_MEAN)
        return np.asarray(2 * (self._entropy - self.observed * positive - self._negative * negative))

    def saturated(self, dispersion: Floats) -> Floats:
        return np.full(len(dispersion), self._saturated)

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return np.maximum(mean * (1 - mean / np.maximum(self._tested, 1)), 0)

    def draw(self, mean: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        chance = np.clip(mean / np.maximum(self._tested, _SMALLEST_MEAN), 0, 1)
        return rng.binomial(self._tested.round().astype(np.int64), chance).astype(float)


Noise = Poisson | Normal | Binomial
NOISES: dict[Likelihood, type[Poisson] | type[Normal]] = {
    "negative_binomial": NegativeBinomial,
    "poisson": Poisson,
    "normal": Normal,
}


def noise_of(likelihood: StreamLikelihood, observed: Floats, tested: Floats | None) -> Noise:
    if likelihood != "binomial":
        return NOISES[likelihood](observed)
    assert tested is not None
    return Binomial(observed, tested)


def log_likelihood(noise: Noise, mean: Floats, dispersion: Floats) -> Floats:
    return np.asarray(noise.saturated(dispersion) - noise.deviance(mean, dispersion).sum(axis=1) / 2)


def residuals(noise: Noise, mean: Floats, dispersion: Floats) -> Floats:
    """Deviance residuals, and one more that charges for dispersion: their squares sum to -2 log L plus a constant."""
    signed = np.sign(noise.observed - mean) * np.sqrt(np.maximum(noise.deviance(mean, dispersion), 0))
    charge = np.sqrt(2 * np.maximum(noise.ceiling - noise.saturated(dispersion), 0))
    return np.column_stack([signed, charge])


def _stirling_rest(x: Floats) -> Floats:
    """log Gamma(x) - x log x + x. Its series is far quicker than `gammaln`, and loses no digits where x is large."""
    inverse = 1 / x
    square = inverse * inverse
    series = 1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    rest, small = np.log(2 * np.pi * inverse) / 2 + inverse * series, x < _STIRLING_FROM
    if small.any():
        rest[small] = gammaln(few := x[small]) - few * np.log(few) + few
    return np.asarray(rest)


def _size(dispersion: Floats) -> Floats:
    return np.asarray(1 / np.maximum(dispersion, _SMALLEST_DISPERSION))
