"""What happened after each past origin, to score the forecasts that would have been made there."""

from dataclasses import dataclass

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.history import History
from wabah.forecasting.default.running import delayed, fading_sum
from wabah.forecasting.default.settings import NEAR_LEADS

_HALF_WEIGHT_COUNT = 2.0
_STEPS_BEFORE_SCORING = 2
LARGEST_MISS = 4.0  # in spreads; beyond it a miss says more of the reporting than of the forecast
_NEAR_MEMORY, _FAR_MEMORY = 0.9, 0.98
_UNSCORED_STEPS = 3.0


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

    def recent_loss(self, centres: Floats, spreads: Floats) -> Floats:
        """(lead, origin): the mean recent miss, nearer 0 the fewer there have been. Near leads share one."""
        sums = np.array([self.misses(centres, spreads), self.once_known(self.weights[: len(centres)])]).sum(axis=2)
        sums[:, :NEAR_LEADS] = sums[:, :NEAR_LEADS].mean(axis=1, keepdims=True)
        total, weight = fading_sum(sums, _NEAR_MEMORY)
        total[NEAR_LEADS:], weight[NEAR_LEADS:] = fading_sum(sums[:, NEAR_LEADS:], _FAR_MEMORY)
        return np.asarray(total / (weight + _UNSCORED_STEPS * np.sqrt(self.logs.shape[1])))


def outcomes_of(history: History, level: Floats, leads: tuple[int, ...]) -> Outcomes:
    logs = np.array([delayed(history.logs, -lead, np.nan) for lead in leads])
    settled = history.begun.cumsum(axis=1) > _STEPS_BEFORE_SCORING
    cases = np.expm1(level) + 0.1
    return Outcomes(leads, np.nan_to_num(logs), np.isfinite(logs) * settled * cases / (cases + _HALF_WEIGHT_COUNT))
