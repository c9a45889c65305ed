"""One region's forecast: the calibrated model, blended with what was learned from all regions."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.combination.model_share import ModelMember, model_share
from wabah.forecasting.combination.paths import DRAWS, copula_scores, paths_of
from wabah.forecasting.combination.spread import after_turns
from wabah.forecasting.combination.weights import blend
from wabah.forecasting.learned import Learned
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.weekdays import along


class Combined:
    def __init__(
        self, learned: Learned, member: ModelMember | None, horizon: int, priors: Priors, rng: np.random.Generator
    ) -> None:
        self._learned, self._priors = learned, priors
        self._others, self._shares = SplitT(*(each[:horizon] for each in learned.ahead)), np.zeros(horizon)
        self.model: SplitT | None = None
        if member is not None:
            steps = len(learned.logs)
            predicted = np.pad(member.predicted, (steps, 0), constant_values=np.nan)[-steps:]
            self.model = after_turns(member.forecast, learned.logs, predicted, priors)
            member = member._replace(forecast=self.model, predicted=predicted)
            self._shares = model_share(member, self._others, learned, priors)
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
        """(draw, period) up to the origin, each period as the other members predicted it."""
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
