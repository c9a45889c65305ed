"""What happened after each past origin, to score the forecasts that would have been made there."""

from dataclasses import dataclass

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.history import History
from wabah.forecasting.default.running import TINY, delayed, fading_sum
from wabah.forecasting.default.settings import NEAR_LEADS

_HALF_WEIGHT_COUNT = 2.0
_STEPS_BEFORE_SCORING = 2
LARGEST_MISS = 4.0  # in spreads; beyond it a miss says more of the reporting than of the forecast
_LEAST_MISS = 0.05
_UNSCORED_SHARE = 0.2  # of a full memory, that counts as a tie


@dataclass(frozen=True)
class Outcomes:
    """`logs` and `weights` are (lead, region, origin). The weight is 0 where the outcome is not known."""

    leads: tuple[int, ...]
    logs: Floats
    weights: Floats

    def once_known(self, values: Floats) -> Floats:
        """Move values for the first leads from their origin to the step at which their outcome came in."""
        return np.array([delayed(row, lead) for row, lead in zip(values, self.leads, strict=False)])

    def misses(self, centres: Floats, spreads: Floats) -> Floats:
        """Weighted absolute errors in units of the spread, placed where they became known."""
        count = len(centres)
        errors = np.minimum(np.abs(self.logs[:count] - centres) / spreads[:count], LARGEST_MISS)
        return self.once_known(self.weights[:count] * errors)

    def loss(self, centres: Floats, spreads: Floats, memory: float) -> Floats:
        """(lead, origin): the log of the mean miss, nearer 0 the fewer there have been. Near leads share one."""
        sums = np.array([self.misses(centres, spreads), self.once_known(self.weights[: len(centres)])]).mean(axis=2)
        sums[:, :NEAR_LEADS] = sums[:, :NEAR_LEADS].mean(axis=1, keepdims=True)
        total, weight = fading_sum(sums, memory)
        mean = _LEAST_MISS + total / (weight + TINY)
        return np.asarray(np.log(mean) * weight / (weight + _UNSCORED_SHARE / (1 - memory)))


def outcomes_of(history: History, level: Floats, leads: tuple[int, ...]) -> Outcomes:
    logs = np.array([delayed(history.logs, -lead, np.nan) for lead in leads])
    settled = history.begun.cumsum(axis=1) > _STEPS_BEFORE_SCORING
    cases = np.expm1(level) + 0.1
    return Outcomes(leads, np.nan_to_num(logs), np.isfinite(logs) * settled * cases / (cases + _HALF_WEIGHT_COUNT))
