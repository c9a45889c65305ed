"""Outbreak thresholds. Each period's is worked out from earlier counts only."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.common.arrays import Booleans, Dates, Floats, Integers
from wabah.common.errors import WabahError
from wabah.forecasting.outlook import Rule
from wabah.observations.units import one_case
from wabah.series import periods
from wabah.series.panel import Series
from wabah.series.periods import MEAN_DAYS, PER_YEAR, Period

FEWEST_CASES = 5
"""No rule signals on fewer: two cases after one are a doubling, and mean nothing."""
FEWEST_YEARS, MOST_YEARS = 3, 5
_KNOWN_SHARE = 0.75  # of a year or a month, for its mean to count
_IN_MONTH: dict[Period, int] = {"day": 30, "week": 4, "month": 1}
_NEIGHBOURS: dict[Period, tuple[int, ...]] = {
    "day": (-14, -7, 0, 7, 14),
    "week": (-2, -1, 0, 1, 2),
    "fortnight": (-1, 0, 1),
}
_EPIDEMIC_FACTOR = 1.5


class Channel(NamedTuple):
    """By period. NaN where there is too little history."""

    low: Floats
    usual: Floats
    high: Floats


def check_rule(rule: Rule, period: Period) -> None:
    if rule == "klb" and period not in ("day", "week", "month"):
        raise WabahError(f"klb is a rule for days, weeks and months, and the counts are by {period}. Use endemic.")


def limits(rule: Rule, series: Series, dates: Dates, counts: Floats) -> Floats:
    """The threshold of each of the consecutive `dates`, for each row of `counts` (..., date).

    `endemic` goes by the `series`. `klb` goes by the `counts`, so those must start two years before the first wanted.
    """
    if rule == "klb":
        case = one_case(series.values)
        monthly = _month_at_twice_last_year(dates, counts, series.period, case)
        if series.period == "month":
            return monthly
        return np.fmin(monthly, np.maximum(_doubled_or_third_rise(counts, case), FEWEST_CASES * case))
    return np.broadcast_to(endemic_channel(series, dates).high if rule == "endemic" else rule, counts.shape)


def passes(rule: Rule, counts: Floats, thresholds: Floats) -> Booleans:
    """The regulation says "twice or more"."""
    return counts >= thresholds if rule == "klb" else counts > thresholds


def endemic_channel(series: Series, dates: Dates) -> Channel:
    """The mean of the same season in earlier years, and two standard deviations about it, without epidemic years."""
    counts = _in_earlier_years(series, dates, np.array(_NEIGHBOURS.get(series.period, (0,))))
    enough = np.isfinite(counts).any(axis=-1).sum(axis=-1) >= FEWEST_YEARS
    ordinary = np.where(_epidemic_years(series, dates, counts)[..., None], np.nan, counts)
    case = one_case(series.values)
    mean, sd = _moments(ordinary.reshape(len(dates), -1), case)
    high = np.maximum(mean + 2 * sd, (FEWEST_CASES - 1) * case)
    if not (np.nan_to_num(series.values) % 1).any():
        high = np.floor(high)  # the same counts pass it, and it can be printed
    return Channel(*np.where(enough, [np.maximum(mean - 2 * sd, 0), mean, high], np.nan))


@cache
def chance_alarms(period: Period, years: int) -> float:
    """The share of ordinary periods above the mean plus two standard deviations of so many earlier years.

    It is simulated, as counts are skewed. These are negative binomial with mean 30 and size 5, as a district's may be.
    """
    compared = years * len(_NEIGHBOURS.get(period, (0,)))
    counts = np.random.default_rng(0).negative_binomial(5, 5 / 35, (20_000, 1 + compared)).astype(float)
    mean, sd = _moments(counts[:, 1:])
    return float(np.mean(counts[:, 0] > mean + 2 * sd))


def last_years_mean(dates: Dates, counts: Floats, period: Period) -> Floats:
    """For each date, the mean count a period in the calendar year before. NaN where too little of that is known."""
    years, means = dates.astype("datetime64[Y]"), np.full(counts.shape, np.nan)
    for year in np.unique(years)[1:]:
        before = counts[..., years == year - 1]
        known = np.isfinite(before).sum(axis=-1, keepdims=True)
        enough = known >= _KNOWN_SHARE * PER_YEAR[period]
        means[..., years == year] = np.nansum(before, axis=-1, keepdims=True) / np.where(enough, known, np.nan)
    return means


def _in_earlier_years(series: Series, dates: Dates, offsets: Integers) -> Floats:
    """(date, year, offset). Days are compared with the same day of the week."""
    step = 7 if series.period == "day" else 1
    years = np.arange(1, MOST_YEARS + 1) * periods.DAYS_IN_YEAR / MEAN_DAYS[series.period]
    back = step * np.round(years / step).astype(int)[:, None] - offsets
    position = periods.steps_between(series.dates[0], dates, series.period)[:, None, None] - back
    inside = (position >= 0) & (position < len(series.dates))
    counts = series.per_period[np.where(inside, position, 0)]
    return np.where(inside & (counts >= 0), counts, np.nan)


def _epidemic_years(series: Series, dates: Dates, season: Floats) -> Booleans:
    """(date, year): whether the twelve months around that year's `season` had far more cases than is usual.

    Single high counts stay, as they are the ordinary scatter that the channel must hold. So does a season that the
    epidemic did not raise, as an epidemic can reach into two such years, and there may be only three.
    """
    length = PER_YEAR[series.period]
    counts = _in_earlier_years(series, dates, np.arange(length) - length // 2) / one_case(series.values)
    median = _median_year(counts)
    own, usual = (np.where(np.isfinite(counts + median), each, 0).sum(axis=-1) for each in (counts, median))
    epidemic = own > _EPIDEMIC_FACTOR * usual + 2 * np.sqrt(usual) + 1
    return np.asarray(epidemic & (season > _median_year(season)).any(axis=-1))


def _median_year(counts: Floats) -> Floats:
    enough = np.isfinite(counts).sum(axis=1, keepdims=True) >= FEWEST_YEARS
    return np.where(enough, np.nanmedian(np.where(enough, counts, 0), axis=1, keepdims=True), np.nan)


def _moments(counts: Floats, case: float = 1.0) -> tuple[Floats, Floats]:
    """Over the last axis. The standard deviation is at least that of chance, which a few years can undercut."""
    known = np.isfinite(counts).sum(axis=-1)
    mean = np.nansum(counts, axis=-1) / np.where(known, known, np.nan)
    variance = np.nansum(np.square(counts - mean[..., None]), axis=-1) / np.maximum(known - 1, 1)
    return mean, np.sqrt(np.maximum(variance, mean * case))


def _month_at_twice_last_year(dates: Dates, counts: Floats, period: Period, case: float) -> Floats:
    """Article 6(d) of Permenkes 1501/2010: the count that brings the month ending with it to twice last year's mean."""
    length = _IN_MONTH[period]
    padded = np.concatenate([np.full((*counts.shape[:-1], length - 1), np.nan), counts], axis=-1)
    known, so_far = (
        sliding_window_view(each, length, axis=-1)[..., :-1].sum(axis=-1)
        for each in (np.isfinite(padded), np.nan_to_num(padded))
    )
    in_month = np.where(known + 1 >= _KNOWN_SHARE * length, known + 1, np.nan)
    doubled = np.maximum(2 * in_month * last_years_mean(dates, counts, period), FEWEST_CASES * case)
    wanting: Floats = np.maximum(doubled - so_far, 0)
    return wanting if (np.nan_to_num(counts) % 1).any() else np.ceil(wanting.round(9))


def _doubled_or_third_rise(counts: Floats, case: float) -> Floats:
    """Articles 6(b) and 6(c): after two rises in a row any rise is a signal, and otherwise a doubling."""
    padded = np.concatenate([np.full((*counts.shape[:-1], 3), np.nan), counts], axis=-1)
    third, second, last = (padded[..., start : start + counts.shape[-1]] for start in range(3))
    higher = np.where((last % 1 == 0) & (case == 1), last + 1, np.nextafter(last, np.inf))
    return np.where((third < second) & (second < last), higher, 2 * last)
