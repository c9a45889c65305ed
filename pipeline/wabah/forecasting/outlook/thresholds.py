"""Outbreak thresholds. Each period's is worked out from earlier counts only."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Booleans, Dates, Floats
from wabah.common.errors import WabahError
from wabah.forecasting.options import Rule
from wabah.series import periods
from wabah.series.panel import Series
from wabah.series.periods import MEAN_DAYS, Period

FEWEST_CASES = 5
"""No rule signals on fewer: two cases after one are a doubling, and mean nothing."""
FEWEST_YEARS, MOST_YEARS = 3, 5
_FEWEST_MONTHS = 9
_NEIGHBOURS: dict[Period, tuple[int, ...]] = {
    "day": (-14, -7, 0, 7, 14),
    "week": (-2, -1, 0, 1, 2),
    "fortnight": (-1, 0, 1),
}
_EPIDEMIC_FACTOR = 3.0
_EPIDEMIC_SDS = 3.0  # above the other years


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
        doubled = _twice_last_year(dates, counts) if series.period == "month" else _doubled_or_third_rise(counts)
        return np.maximum(doubled, FEWEST_CASES)
    return np.broadcast_to(endemic_channel(series, dates).high if rule == "endemic" else rule, counts.shape)


def passes(rule: Rule, counts: Floats, thresholds: Floats) -> Booleans:
    """The regulation says "twice or more"."""
    return counts >= thresholds if rule == "klb" else counts > thresholds


def endemic_channel(series: Series, dates: Dates) -> Channel:
    """The mean of the same season in earlier years, and two standard deviations about it, without epidemic years."""
    counts = _same_season(series, dates)
    enough = np.isfinite(counts).any(axis=-1).sum(axis=-1) >= FEWEST_YEARS
    counts = np.where(enough[:, None, None], counts, 0)
    mean, sd = _moments(np.where(_epidemic(counts), np.nan, counts).reshape(len(dates), -1))
    high = np.maximum(mean + 2 * sd, FEWEST_CASES - 1)
    if not (np.nan_to_num(series.values) % 1).any():
        high = np.floor(high)  # the same counts pass it, and it can be printed
    return Channel(*np.where(enough, [np.maximum(mean - 2 * sd, 0), mean, high], np.nan))


def _same_season(series: Series, dates: Dates) -> Floats:
    """(date, year, neighbour). Days are compared with the same day of the week."""
    step = 7 if series.period == "day" else 1
    years = np.arange(1, MOST_YEARS + 1) * periods.DAYS_IN_YEAR / MEAN_DAYS[series.period]
    back = step * np.round(years / step).astype(int)[:, None] + _NEIGHBOURS.get(series.period, (0,))
    position = periods.steps_between(series.dates[0], dates, series.period)[:, None, None] - back
    inside = (position >= 0) & (position < len(series.dates))
    counts = series.per_period[np.where(inside, position, 0)]
    return np.where(inside & (counts >= 0), counts, np.nan)


def _epidemic(counts: Floats) -> Booleans:
    """Counts at several times their period's median, and each period's highest if it stands apart from the rest."""
    median = np.nanmedian(np.where(np.isnan(counts).all(axis=1, keepdims=True), 0, counts), axis=1, keepdims=True)
    towering = counts > _EPIDEMIC_FACTOR * median + np.sqrt(median) + 1
    highest = np.arange(counts.shape[1])[:, None] == np.nan_to_num(counts).argmax(axis=1, keepdims=True)
    mean, sd = _moments(np.where(highest, np.nan, counts).reshape(len(counts), -1))
    return np.asarray(towering | (highest & (counts > (mean + _EPIDEMIC_SDS * sd + 1)[:, None, None])))


def _moments(counts: Floats) -> tuple[Floats, Floats]:
    """Over the last axis. The standard deviation is at least that of chance, which a few years can undercut."""
    known = np.isfinite(counts).sum(axis=-1)
    mean = np.nansum(counts, axis=-1) / np.where(known, known, np.nan)
    variance = np.nansum(np.square(counts - mean[..., None]), axis=-1) / np.maximum(known - 1, 1)
    return mean, np.sqrt(np.maximum(variance, mean))


def _twice_last_year(dates: Dates, counts: Floats) -> Floats:
    """Article 6(d) of Permenkes 1501/2010, with the calendar year before."""
    years, doubled = dates.astype("datetime64[Y]"), np.full(counts.shape, np.nan)
    for year in np.unique(years)[1:]:
        before = counts[..., years == year - 1]
        known = np.isfinite(before).sum(axis=-1, keepdims=True)
        mean = np.nansum(before, axis=-1, keepdims=True) / np.where(known >= _FEWEST_MONTHS, known, np.nan)
        doubled[..., years == year] = 2 * mean
    return doubled if (np.nan_to_num(counts) % 1).any() else np.ceil(doubled)


def _doubled_or_third_rise(counts: Floats) -> Floats:
    """Articles 6(b) and 6(c): after two rises in a row any rise is a signal, and otherwise a doubling."""
    padded = np.concatenate([np.full((*counts.shape[:-1], 3), np.nan), counts], axis=-1)
    third, second, last = (padded[..., start : start + counts.shape[-1]] for start in range(3))
    higher = np.where(last % 1 == 0, last + 1, np.nextafter(last, np.inf))
    return np.where((third < second) & (second < last), higher, 2 * last)
