"""One region's forecast: the calibrated model, blended with what was learned from all regions."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.combination.paths import DRAWS, copula_scores, paths_of
from wabah.forecasting.combination.spread import after_turns
from wabah.forecasting.combination.weights import blend, model_share, sharpness
from wabah.forecasting.learned import Learned
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.weekdays import along


class ModelMember(NamedTuple):
    """The calibrated model's `forecast`, and how it `foretold` the last periods' log(1 + count), one step before each.

    `drift_sd` is how much drift it needed to follow the counts. It is None unless the user named the model.
    """

    forecast: SplitT
    foretold: Floats
    drift_sd: float | None


class Combined:
    def __init__(
        self, learned: Learned, member: ModelMember | None, horizon: int, priors: Priors, rng: np.random.Generator
    ) -> None:
        self._learned, self._priors = learned, priors
        self._others, self._shares = SplitT(*(each[:horizon] for each in learned.ahead)), np.zeros(horizon)
        self.model: SplitT | None = None
        if member is not None:
            steps = len(learned.logs)
            foretold = np.pad(member.foretold, (steps, 0), constant_values=np.nan)[-steps:]
            self.model = after_turns(member.forecast, learned.logs, foretold, priors)
            above_record = member.forecast.median - np.maximum(self._others.median, learned.observation.record)
            self._shares = model_share(learned.logs, foretold, learned.past, above_record, member.drift_sd, priors)
            self._shares *= (1 - learned.climatology_weight[:horizon]) * sharpness(self.model, self._others, priors)
        self._order = copula_scores(self._forecast(self._shares), priors, rng).argsort(axis=0)

    @property
    def share(self) -> float:
        """The model's, over the horizon."""
        return float(self._shares.mean())

    def paths(self, share: float | None = None, without: int | None = None) -> Floats:
        """(draw, period), with another `share` for the model or `without` one predictor if so asked."""
        shares = self._shares if share is None else np.full(len(self._shares), share)
        return paths_of(self._forecast(shares, without), self._learned.observation, self._order, self._priors)

    def past(self, rng: np.random.Generator) -> Floats:
        """(draw, period) up to the origin, each period as the other members foretold it."""
        known, observation = np.isfinite(self._learned.past.median), self._learned.observation
        past, steps = SplitT(*(each[known] for each in self._learned.past)), int(known.sum())
        observation = observation._replace(weekdays=along(observation.weekdays, steps, 1), years=np.zeros(()))
        return paths_of(past, observation, rng.random((DRAWS, steps)).argsort(axis=0), self._priors)

    def _forecast(self, shares: Floats, without: int | None = None) -> SplitT:
        others = self._others
        if without is not None:
            others = others._replace(
                median=np.maximum(others.median - self._learned.predictors[without, : len(shares)], 0)
            )
        return others if self.model is None else blend(others, self.model, shares, self._priors)
