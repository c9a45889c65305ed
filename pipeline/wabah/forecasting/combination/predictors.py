"""Further columns that may lead the counts: a distributed-lag regression on the errors that the forecast leaves."""

import numpy as np
import pandas as pd

from wabah.common.arrays import TINY, Floats
from wabah.forecasting.combination.outcomes import Outcomes, mean_scale
from wabah.forecasting.fading import delayed, fading_mean, fading_sum
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.history import History
from wabah.observations.missed import missed_reports

_USUAL_MEMORY = 0.9
_LONGEST_GAP = 3
_LAGS = 3
_FARTHEST_SDS = 2.5
_REGIONS_ALIKE = 0.1  # the correlation between the errors of two regions
_ERROR_MEMORY = 0.99


def predictor_effects(history: History, outcomes: Outcomes, forecast: SplitT, priors: Priors) -> Floats:
    """(predictor, region, origin, lead): what each adds to the median.

    That is what it predicts beyond the counts' own past, times a weight that starts at 0 and that it must earn with
    forecasts that it made out of sample.
    """
    if not history.predictors:
        return np.zeros((0, *forecast.median.shape))
    errors, scales = outcomes.logs - forecast.median, mean_scale(forecast)

    def predicted(signs: list[Floats]) -> Floats:
        scaled = np.array([_standardised(sign[:, -errors.shape[1] :]) for sign in signs])
        scaled = scaled[..., None] * np.sqrt(np.minimum(outcomes.leads, history.steps_a_year / 4))
        return np.asarray((_recursive_ridge(outcomes, scaled, errors, scales, priors["predictor_sd"]) * scaled).sum(0))

    own = _lags(_filled(history.logs), history.step_days, priors)
    alone, added = predicted(own), []
    for column in history.predictors.values():
        values = _transformed(column)
        lags = _lags(values, history.step_days, priors)
        added.append(predicted([*own, *lags, *_anomalies(values, history.steps_a_year, priors)]) - alone)
    weights, luck = _recursive_ridge(outcomes, np.array(added), errors, scales, 1.0), priors["predictor_luck"]
    return np.asarray(np.clip((weights - luck) / (1 - luck), 0, 1.5) * added)


def _recursive_ridge(outcomes: Outcomes, signs: Floats, errors: Floats, scales: Floats, prior_sd: float) -> Floats:
    """Coefficients (sign, 1, origin, lead) for `errors` on `signs` (sign, region, origin, lead), as each origin knew.

    Large errors get less weight (Huber), as it is a median that is wanted. Regions err together and leads overlap, so
    each error counts for less than one.
    """
    repeats = (1 + _REGIONS_ALIKE * (len(errors) - 1)) * outcomes.leads
    weights = outcomes.weights / (repeats * scales * np.maximum(np.abs(errors), scales))
    by_origin = np.concatenate([signs, errors[None]]).transpose(2, 3, 1, 0)
    products = (by_origin[..., :-1] * weights.transpose(1, 2, 0)[..., None]).swapaxes(-1, -2) @ by_origin
    sums = fading_sum(outcomes.once_known(products.transpose(2, 3, 0, 1)), _ERROR_MEMORY).transpose(3, 0, 1, 2)
    coefficients = np.linalg.solve(sums[..., :-1] + np.eye(len(signs)) / prior_sd**2, sums[..., -1:])[..., 0]
    return np.asarray(np.moveaxis(coefficients, -1, 0)[:, None], float)


def _transformed(column: Floats) -> Floats:
    """Amounts go on the log scale, where their rare negative values are corrections. A gap holds the last value."""
    if np.count_nonzero(column < 0) <= 0.05 * np.count_nonzero(np.isfinite(column)):
        if not (column % 1 > 0).any():  # counts, which miss reports as the series itself does
            missed, spans = missed_reports(column)
            column = np.where(missed > 0, np.nan, column / spans)
        known = column > 0
        usual = fading_mean(np.where(known, column, 0), known, _USUAL_MEMORY)
        column = np.log(np.where((column >= 0) & (usual > 0), column + 0.02 * usual, np.nan))
    return _filled(column)


def _filled(values: Floats) -> Floats:
    return np.asarray(pd.DataFrame(values).ffill(axis=1, limit=_LONGEST_GAP).to_numpy())


def _lags(values: Floats, step_days: float, priors: Priors) -> list[Floats]:
    """The last few changes, and the distance from the means of the last few and the last several steps.

    A change is over a week at least, which evens out the weekdays.
    """
    span = max(round(7 / step_days), 1)
    values = np.asarray(pd.DataFrame(values.T).rolling(span, min_periods=1).mean().to_numpy().T) if span > 1 else values
    change = values - delayed(values, span, np.nan)
    memories = priors["predictor_short_memory"], priors["predictor_long_memory"]
    means = (fading_mean(np.nan_to_num(values), np.isfinite(values), memory) for memory in memories)
    return [*(delayed(change, lag * span, np.nan) for lag in range(_LAGS)), *(values - mean for mean in means)]


def _anomalies(values: Floats, year: float, priors: Priors) -> list[Floats]:
    """The distance from the same time of earlier years, now and over the last steps."""
    earlier = np.array([delayed(values, round(lag), np.nan) for lag in np.arange(year, values.shape[1] + year, year)])
    years = np.isfinite(earlier).sum(axis=0)
    anomaly = np.nan_to_num(values - np.nansum(earlier, axis=0) / np.where(years > 1, years, np.nan))
    return [anomaly, fading_mean(anomaly, np.isfinite(values), priors["predictor_short_memory"])]


def _standardised(sign: Floats) -> Floats:
    known = np.abs(sign[np.isfinite(sign) & (sign != 0)])
    sd = 1.25 * known.mean() if len(known) else 1.0
    return np.asarray(np.clip(np.nan_to_num(sign) / (sd + TINY), -_FARTHEST_SDS, _FARTHEST_SDS))
