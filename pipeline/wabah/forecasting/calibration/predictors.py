"""Further columns that may lead the counts: a distributed-lag regression on the errors that the forecast leaves."""

import numpy as np
import pandas as pd

from wabah.common.arrays import TINY, Floats
from wabah.forecasting.calibration.outcomes import Outcomes, applied, recursive_ridge
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.fading import delayed, fading_mean
from wabah.observations.history import History
from wabah.observations.missed import missed_reports
from wabah.series.periods import DAYS_IN_YEAR

_USUAL_MEMORY = 0.9
_LONGEST_GAP = 3


def predictor_effects(
    history: History, level: Floats, outcomes: Outcomes, errors: Floats, spreads: Floats, priors: Priors
) -> Floats:
    """(predictor, region, origin, lead): what each adds to the log of the median.

    That is what it foretells beyond the counts' own past, times a weight that starts at 0 and that it must earn with
    forecasts that it made out of sample.
    """
    if not history.predictors:
        return np.zeros((0, *errors.shape))

    def foretold(signs: list[Floats]) -> Floats:
        scaled = np.array([_standardised(sign[:, -errors.shape[1] :], priors["predictor_limit"]) for sign in signs])
        scaled = scaled[..., None] * np.sqrt(outcomes.leads)
        coefficients = recursive_ridge(outcomes, scaled, errors, spreads, priors["predictor_sd"], priors)
        return np.asarray(applied(coefficients, scaled).sum(axis=0))

    own = _lags(np.where(history.begun, level, np.nan), priors)
    alone = foretold(own)
    added = []
    for column in history.predictors.values():
        values = _transformed(column)
        added.append(foretold([*own, *_lags(values, priors), *_anomalies(values, history.step_days, priors)]) - alone)
    weights = recursive_ridge(outcomes, np.array(added), errors, spreads, priors["predictor_weight_sd"], priors)
    return applied(
        np.clip((weights - priors["predictor_luck"]) / (1 - priors["predictor_luck"]), 0, 1.5), np.array(added)
    )


def _transformed(column: Floats) -> Floats:
    """Amounts go on the log scale, where their rare negative values are corrections. A gap holds the last value."""
    if np.count_nonzero(column < 0) <= 0.05 * np.count_nonzero(np.isfinite(column)):
        if not (column % 1 > 0).any():  # counts, which miss reports as the series itself does
            missed, spans = missed_reports(column)
            column = np.where(missed > 0, np.nan, column / spans)
        known = column > 0
        usual = fading_mean(np.where(known, column, 0), known, _USUAL_MEMORY)
        column = np.log(np.where((column >= 0) & (usual > 0), column + 0.02 * usual, np.nan))
    return np.asarray(pd.DataFrame(column).ffill(axis=1, limit=_LONGEST_GAP).to_numpy())


def _lags(values: Floats, priors: Priors) -> list[Floats]:
    """The last few changes, and the distance from the means of the last few and the last several steps."""
    change = values - delayed(values, 1, np.nan)
    means = (fading_mean(np.nan_to_num(values), np.isfinite(values), memory) for memory in _memories(priors))
    return [
        *(delayed(change, lag, np.nan) for lag in range(round(priors["predictor_lags"]))),
        *(values - mean for mean in means),
    ]


def _anomalies(values: Floats, step_days: float, priors: Priors) -> list[Floats]:
    """The distance from the same time of earlier years, now and over the last steps."""
    year = DAYS_IN_YEAR / step_days
    earlier = np.array([delayed(values, round(lag), np.nan) for lag in np.arange(year, values.shape[1] + year, year)])
    years = np.isfinite(earlier).sum(axis=0)
    anomaly = np.nan_to_num(values - np.nansum(earlier, axis=0) / np.where(years > 1, years, np.nan))
    return [anomaly, fading_mean(anomaly, np.isfinite(values), _memories(priors)[0])]


def _memories(priors: Priors) -> tuple[float, float]:
    return priors["predictor_short_memory"], priors["predictor_long_memory"]


def _standardised(sign: Floats, limit: float) -> Floats:
    known = np.abs(sign[np.isfinite(sign) & (sign != 0)])
    sd = 1.25 * known.mean() if len(known) else 1.0
    return np.asarray(np.clip(np.nan_to_num(sign) / (sd + TINY), -limit, limit))
