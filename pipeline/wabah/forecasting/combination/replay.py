"""Forecast again from every past origin of every region, each time with only what came before it.

The last origin is the present, so one pass gives the record of errors and all that it says about today's forecast.
"""

from typing import NamedTuple, Protocol

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.combination.outcomes import outcomes_of
from wabah.forecasting.combination.predictors import predictor_effects
from wabah.forecasting.combination.spread import scale_factors, widened
from wabah.forecasting.combination.weights import blend, climatology_share
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.history import History

LEADS = np.array([1, 2, 3, 4, 6, 9, 13, 19, 26, 39, 52, 104, 183, 365])
"""The steps ahead at which past errors are measured."""
_FEWEST_ORIGINS, _FORECASTS = 78, 20_000  # many regions get fewer origins, which bounds time and memory


class Member(Protocol):
    def forecast(self, origins: Integers, leads: Integers) -> SplitT:
        """(region, origin, lead), each from what was known at its origin."""


class Postprocessing(NamedTuple):
    """How the errors before each origin change its forecast. The last axes are (region, origin, lead).

    `share` is that of climatology, `predictors` has what each adds to the median, and `factors` are on the scales.
    """

    share: Floats
    predictors: Floats
    factors: Floats

    def applied(self, trend: SplitT, climatology: SplitT, priors: Priors) -> SplitT:
        return widened(_moved(blend(trend, climatology, self.share, priors), self.predictors), self.factors)

    def today(self, replayed: Integers, leads: Integers) -> "Postprocessing":
        """That of the last origin, interpolated between the `replayed` leads."""
        between = np.array([np.interp(np.log(leads), np.log(replayed), row) for row in np.eye(len(replayed))])
        return Postprocessing(*(each[..., -1:, :] @ between for each in self))


def replay(
    history: History, trend: Member, climatology: Member, leads: Integers, priors: Priors, every: bool = False
) -> tuple[SplitT, Postprocessing]:
    """The combined forecasts from the last origins, or from `every` one, and the postprocessing that went into them."""
    regions, steps = history.counts.shape
    origins = np.arange(steps)[0 if every else -max(_FORECASTS // regions, _FEWEST_ORIGINS) :]
    outcomes = outcomes_of(history, origins, leads)
    by_trend, by_climatology = trend.forecast(origins, leads), climatology.forecast(origins, leads)
    with_shares = outcomes_of(history, origins, leads, shares=True)
    share = climatology_share(history, origins, with_shares, by_trend, by_climatology, priors)
    blended = blend(by_trend, by_climatology, share, priors)
    predictors = predictor_effects(history, outcomes, blended, priors)
    moved = _moved(blended, predictors)
    postprocessing = Postprocessing(share, predictors, scale_factors(history, outcomes, moved, priors))
    return widened(moved, postprocessing.factors), postprocessing


def _moved(forecast: SplitT, predictors: Floats) -> SplitT:
    return forecast._replace(median=np.maximum(forecast.median + predictors.sum(axis=0), 0))
