"""Choose priors that minimise the weighted interval score of past forecasts, by Gauss-Newton steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import stdtrit

from benchmarks.priors.guesses import GUESSES, HISTORY, SPREAD
from benchmarks.priors.training import Sample
from wabah.common.arrays import Floats
from wabah.common.levels import LEVELS
from wabah.forecasting.calibration.spread import log_quantiles, prior_spreads
from wabah.forecasting.dynamics.steering import SteeredModel
from wabah.forecasting.dynamics.usual import Version
from wabah.forecasting.priors import Priors, replayed_leads
from wabah.forecasting.trend.fading import delayed
from wabah.forecasting.trend.origin import Origin, past_of
from wabah.forecasting.trend.terms import growth_terms
from wabah.models.diseases import Disease
from wabah.models.loader import load_model

_NATURAL_SHARE = 0.5  # of the score; the rest is on the log scale
_FAR_WEIGHT = 0.15  # of a lead past the usual horizon
_SHRINKAGE = 1e-4  # the cost, in relative WIS, of leaving a guess by one sd
_DAMPING = 2e-4
_STEP = 0.02  # in sds, for finite differences


@cache
def _seirs(disease: Disease, step_days: float, memory: float) -> SteeredModel:
    return Version(load_model("seirs"), disease, "incidence", {}).steered(step_days, {"immune_memory": memory})


class Forecasts:
    """One sample's forecasts, as (3, origin, lead): the median, and the logs of the two spreads."""

    def __init__(self, sample: Sample) -> None:
        self.sample, history = sample, sample.history
        self.leads = np.array(replayed_leads(history.step_days)[:6])
        logs = np.where(history.missed > 0, np.nan, history.logs)
        self.outcomes = np.stack([delayed(logs, -lead, np.nan)[sample.origins] for lead in self.leads], axis=-1)
        known, last = np.isfinite(self.outcomes), logs[sample.origins][:, None]
        self.outcomes = np.where(known, self.outcomes, last)
        near = self.leads <= (4 if history.step_days < 20 else 3)
        by_lead = known * np.where(near, 1, _FAR_WEIGHT)
        # Both scales are measured against the errors of "same as last period".
        self.log_weights = (1 - _NATURAL_SHARE) * by_lead / (by_lead * np.abs(self.outcomes - last)).sum()
        flat_errors = known * near * np.abs(np.exp(self.outcomes) - np.exp(last))
        self.natural_weights = _NATURAL_SHARE * known * near / flat_errors.sum()

    def known(self, priors: Priors) -> tuple[Origin, Floats]:
        past, scored = past_of(self.sample.history, self.sample.disease, priors), self.sample.origins
        return Origin(*(field[scored] for field in past.origins)), past.season.ahead(self.leads[-1])[scored][:, 1:]

    def made(
        self, priors: Priors, origin: Origin, season: Floats, depletion: Floats | None = None
    ) -> tuple[Floats, Floats]:
        growth = growth_terms(origin, season, priors).sum(axis=0)
        if depletion is None:
            model = _seirs(self.sample.disease, self.sample.history.step_days, priors["immune_memory"])
            depletion = model.depletion(model.start(origin, priors), growth)
        medians = np.maximum(origin.level[:, None] + growth.cumsum(axis=1) + depletion, 0)[:, self.leads - 1]
        return np.array([medians, *np.log(prior_spreads(origin, self.leads, medians, priors))]), depletion

    def loss(self, made: Floats, record: Floats, priors: Priors) -> tuple[float, Floats]:
        """The relative WIS, and its gradient in `made`."""
        medians, spreads, outcomes = made[0, ..., None], np.exp(made[1:, ..., None]), self.outcomes[..., None]
        logs = log_quantiles(LEVELS, medians, spreads, record[:, None, None], priors)
        counts, sides = np.exp(logs), ((outcomes <= logs) - LEVELS) * (2 / len(LEVELS))
        log_weights, natural_weights = self.log_weights[..., None], self.natural_weights[..., None]
        loss = (sides * (log_weights * (logs - outcomes) + natural_weights * (counts - np.exp(outcomes)))).sum()
        beyond = np.maximum(logs - np.maximum(medians, np.maximum(record, 3)[:, None, None]), 0)
        slopes = sides * (log_weights + natural_weights * counts) * (logs > 0)
        damped, standard = slopes * np.exp(-beyond / priors["headroom"]), stdtrit(priors["tail_degrees"], LEVELS)
        lower, upper = damped @ np.minimum(standard, 0), damped @ np.maximum(standard, 0)
        return float(loss), np.array([slopes.sum(axis=-1), lower * spreads[0, ..., 0], upper * spreads[1, ..., 0]])


@dataclass
class Linearised:
    """Forecasts as a linear function of the estimated priors, in sds about `priors`."""

    forecasts: Forecasts
    priors: Priors
    made: Floats
    record: Floats
    jacobian: Floats

    @classmethod
    def at(cls, forecasts: Forecasts, priors: Priors) -> "Linearised":
        known = forecasts.known(priors)
        made, depletion = forecasts.made(priors, *known)
        jacobian = np.empty((len(GUESSES), made.size), np.float32)
        for row, (name, (_, sd, _, _)) in zip(jacobian, GUESSES.items(), strict=True):
            moved = {**priors, name: priors[name] + _STEP * sd}
            now = forecasts.known(moved) if name in HISTORY else known
            row[:] = (forecasts.made(moved, *now, depletion if name in SPREAD else None)[0] - made).ravel() / _STEP
        return cls(forecasts, priors, made, known[0].record_level, jacobian)

    def loss(self, step: Floats) -> tuple[float, Floats]:
        made = self.made + (step.astype(np.float32) @ self.jacobian).reshape(self.made.shape)
        loss, gradient = self.forecasts.loss(made, self.record, self.priors)
        return loss, self.jacobian @ gradient.ravel().astype(np.float32)

    def curvature(self) -> Floats:
        spread = np.exp(self.made[1:].mean(axis=0))
        weights = self.forecasts.log_weights + self.forecasts.natural_weights * np.exp(self.made[0])
        return (
            self.jacobian * (weights * np.array([0.5 / spread, 0.2 * spread, 0.2 * spread])).ravel()
        ) @ self.jacobian.T


def improved(parts: Sequence[Linearised], damping: float = _DAMPING) -> Priors:
    """The best priors, were the forecasts as linear in them as they are here."""
    priors, (guess, sd, low, high) = parts[0].priors, np.array(list(GUESSES.values())).T
    now = np.array([priors[name] for name in GUESSES])
    weights = np.array([part.forecasts.sample.weight for part in parts])
    weights, offset = weights / weights.sum(), (now - guess) / sd
    curvature = sum(weight * np.diag(part.curvature()) for weight, part in zip(weights, parts, strict=True))
    scale = (curvature + 2 * _SHRINKAGE + 2 * damping) ** -0.5

    def objective(scaled: Floats) -> tuple[float, Floats]:
        step = scaled * scale
        losses, gradients = zip(*(part.loss(step) for part in parts), strict=True)
        loss = weights @ losses + _SHRINKAGE * np.square(offset + step).sum() + damping * np.square(step).sum()
        return loss, scale * (weights @ gradients + 2 * _SHRINKAGE * (offset + step) + 2 * damping * step)

    bounds = np.column_stack([low - now, high - now]) / (sd * scale)[:, None]
    best = minimize(
        objective, 0 * now, jac=True, bounds=bounds, method="L-BFGS-B", options={"maxiter": 40, "ftol": 1e-5}
    )
    return {**priors, **dict(zip(GUESSES, (now + best.x * scale * sd).tolist(), strict=True))}
