"""Prior distributions, with Stan's names and arguments, cut to their bounds.

`scipy.stats` has them all, but is slow to import, and a call of it costs more than solving a small batch.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.errors import WabahError, suggest
from wabah.models.expression import Expression, parse_call

_LARGEST_LOG = 709  # of a floating-point number


@dataclass(frozen=True)
class _Family:
    arguments: tuple[str, ...]
    valid: Callable[..., bool]
    support: Callable[..., tuple[float, float]]
    log_kernel: Callable[..., Any]
    # These two take scipy.special first, which is slow to import, and which most models load without.
    cdf: Callable[..., Any]
    quantile: Callable[..., Any]


_FAMILIES = {
    "normal": _Family(
        ("mean", "sd > 0"),
        lambda mean, sd: sd > 0,
        lambda mean, sd: (-np.inf, np.inf),
        lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2,
        lambda special, x, mean, sd: special.ndtr((x - mean) / sd),
        lambda special, p, mean, sd: mean + sd * special.ndtri(p),
    ),
    "lognormal": _Family(
        ("mean of the log", "sd of the log > 0"),
        lambda mean, sd: sd > 0 and abs(mean) < _LARGEST_LOG,
        lambda mean, sd: (0.0, np.inf),
        lambda x, mean, sd: -0.5 * ((np.log(x) - mean) / sd) ** 2 - np.log(x),
        lambda special, x, mean, sd: special.ndtr((np.log(x) - mean) / sd),
        lambda special, p, mean, sd: np.exp(mean + sd * special.ndtri(p)),
    ),
    "uniform": _Family(
        ("low", "high > low"),
        lambda low, high: high > low,
        lambda low, high: (low, high),
        lambda x, low, high: np.zeros_like(x),
        lambda special, x, low, high: (x - low) / (high - low),
        lambda special, p, low, high: low + p * (high - low),
    ),
    "exponential": _Family(
        ("rate > 0",),
        lambda rate: rate > 0,
        lambda rate: (0.0, np.inf),
        lambda x, rate: -rate * x,
        lambda special, x, rate: -np.expm1(-rate * x),
        lambda special, p, rate: -np.log1p(-p) / rate,
    ),
    "gamma": _Family(
        ("shape > 0", "rate > 0"),
        lambda shape, rate: shape > 0 and rate > 0,
        lambda shape, rate: (0.0, np.inf),
        lambda x, shape, rate: (shape - 1) * np.log(x) - rate * x,
        lambda special, x, shape, rate: special.gammainc(shape, rate * x),
        lambda special, p, shape, rate: special.gammaincinv(shape, p) / rate,
    ),
    "beta": _Family(
        ("a > 0", "b > 0"),
        lambda a, b: a > 0 and b > 0,
        lambda a, b: (0.0, 1.0),
        lambda x, a, b: (a - 1) * np.log(x) + (b - 1) * np.log1p(-x),
        lambda special, x, a, b: special.betainc(a, b, x),
        lambda special, p, a, b: special.betaincinv(a, b, p),
    ),
}


@dataclass(frozen=True)
class Prior:
    family: str
    arguments: tuple[float, ...]
    low: float
    high: float

    def log_kernel(self, x: Floats) -> Floats:
        """The log density within the bounds, up to a constant."""
        return np.asarray(_FAMILIES[self.family].log_kernel(x, *self.arguments))

    @property
    def is_cut(self) -> bool:
        return (self.low, self.high) != _FAMILIES[self.family].support(*self.arguments)

    def median(self) -> float:
        if self.family == "lognormal" and not self.is_cut:
            return float(np.exp(self.arguments[0]))
        return float(self.quantile(0.5))

    def quantile(self, probability: float | Floats) -> Floats:
        from scipy import special

        family = _FAMILIES[self.family]
        with np.errstate(all="ignore"):
            start, stop = family.cdf(special, np.array([self.low, self.high]), *self.arguments)
            inside = family.quantile(special, start + np.asarray(probability) * (stop - start), *self.arguments)
        return np.asarray(np.clip(inside, self.low, self.high))

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{argument:.3g}' for argument in self.arguments)})"


@dataclass(frozen=True)
class PriorFormula:
    """A prior as declared, whose arguments may still name a disease's durations."""

    text: str
    family: str
    arguments: tuple[Expression, ...]

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(argument.names for argument in self.arguments))

    def resolve(self, constants: Mapping[str, float], low: float, high: float) -> Prior:
        family = _FAMILIES[self.family]
        arguments = tuple(float(argument.evaluate(constants)) for argument in self.arguments)
        if not (np.isfinite(arguments).all() and family.valid(*arguments)):
            raise WabahError(f"the prior '{self.text}' is impossible. Write {_signature(self.family)}.")
        start, stop = family.support(*arguments)
        prior = Prior(self.family, arguments, max(low, start), min(high, stop))
        if self.family in ("lognormal", "beta") and not prior.is_cut:  # the usual priors, which need no check
            return prior
        if not (prior.low < prior.high and prior.quantile(0.25) < prior.quantile(0.75)):
            raise WabahError(f"the prior '{self.text}' lies outside the bounds {low:g} to {high:g}. Move one of them.")
        return prior


def parse_prior(text: str) -> PriorFormula:
    family, arguments = parse_call(text)
    if family not in _FAMILIES:
        raise WabahError(f"unknown distribution '{family}'. {suggest(family, _FAMILIES)}")
    if len(arguments) != len(_FAMILIES[family].arguments):
        raise WabahError(f"the prior '{text}' has the wrong number of arguments. Write {_signature(family)}.")
    return PriorFormula(text, family, arguments)


def _signature(family: str) -> str:
    return f"{family}({', '.join(_FAMILIES[family].arguments)})"
