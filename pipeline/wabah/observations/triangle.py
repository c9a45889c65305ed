"""The reporting triangle: each recent count as it stood at each age."""

import numpy as np

from wabah.common.arrays import Booleans, Dates, Floats, Integers
from wabah.series.panel import Panel, Series
from wabah.series.periods import MEAN_DAYS, Period

AGES: dict[Period, int] = {"day": 21, "week": 6, "fortnight": 4, "month": 4, "quarter": 3, "year": 2}
"""For how many periods a count is followed."""
_PERIODS_PER_AGE = 9  # how far back to look, for each age followed
_ALIKE = 0.2  # of a restatement's size, by which its counts' changes may differ
_SLACK = 0.45  # of a period
_TRICKLE = 0.6  # of a period, between publications
_DAYS_JUDGED = 30
_MANY_REVISED = 10  # cases
_DAYS_PER_POSITION = 1 << 24  # packs a position and a day into one sortable number


def reporting_triangle(panel: Panel) -> Floats | None:
    """(region, period, age), newest period first, on today's definitions. None if there are no versions."""
    published = [series.reports.as_of for series in panel if series.reports is not None and len(series.reports.as_of)]
    if not published:
        return None
    ages, today = AGES[panel[0].period], max(days[-1] for days in published)
    # Publication days slip, so a little lateness still counts as on time. Reports that trickle in have no such day.
    slack = 0 if any(_trickling(days, panel[0].period) for days in published) else _SLACK
    versions = np.array([_versions(series, today, ages, slack) for series in panel])
    since = np.cumprod(np.pad(_restatements(versions), [(0, 0), (1, 0)], constant_values=1), axis=1)
    back, age = np.indices((versions.shape[1], ages + 1))
    restated = versions[..., : ages + 1] * since[:, np.maximum(back - age, 0)]
    triangle = np.where(restated >= 0, restated, np.nan)
    # A day without reports is part of the week's pattern, and no mishap.
    return triangle if panel[0].period == "day" else np.where(_skipped(triangle, back - age), np.nan, triangle)


def _trickling(published: Dates, period: Period) -> bool:
    days = np.unique(published)[-_DAYS_JUDGED:].astype(int)
    return len(days) > 2 and bool(np.median(np.diff(days)) <= _TRICKLE * MEAN_DAYS[period])


def _skipped(triangle: Floats, publication: Integers) -> Booleans:
    """(period, age): the versions from a past publication that changed nothing, where most change much."""
    changes, made_by = np.abs(np.diff(triangle)), publication[:, 1:]
    known = np.isfinite(changes).any(axis=0)
    if not known.any():
        return np.zeros(publication.shape, bool)
    totals, seen = np.bincount(made_by[known], np.nansum(changes, axis=0)[known]), np.unique(made_by[known])
    idle = seen[(totals[seen] == 0) & (seen > 0) & (np.median(totals[seen]) >= _MANY_REVISED)]
    return np.isin(publication, idle)


def _restatements(versions: Floats) -> Floats:
    """(region, publication), newest first: the factor by which each changed even the settled counts.

    That is a new definition or denominator, and says nothing of late reports.
    """
    publication, age = np.arange(versions.shape[1])[:, None], np.arange(versions.shape[2] - 1)
    back = np.minimum(publication + age + 1, versions.shape[1] - 1)
    before, after = versions[:, back, age], versions[:, back, age + 1]
    known = (before > 0) & (after > 0) & (publication + age + 1 == back)
    # The older half of what is known, and never the newest two, which late reports do change.
    settled = known & (age >= np.maximum((known * age).max(axis=-1, keepdims=True) / 2, 2))
    ratios = after / np.where(settled, before, np.nan)
    factors = _medians(ratios, 1)
    # Late reports fade with age, and a restatement does not.
    alike = _medians(np.abs(ratios - factors[..., None]), 0) <= _ALIKE * np.abs(factors - 1)
    return np.where(alike & (settled.sum(axis=-1) > 1), factors, 1)


def _medians(values: Floats, if_none: float) -> Floats:
    return np.asarray(np.nanmedian(np.where(np.isnan(values).all(axis=-1, keepdims=True), if_none, values), axis=-1))


def _versions(series: Series, today: np.datetime64, ages: int, slack: float) -> Floats:
    """(period, age), newest period first: each count when it was as old as the last is today, a period older, ..."""
    versions = np.full((_PERIODS_PER_AGE * ages, 2 * ages + 1), np.nan)
    if series.reports is None or not len(series.reports.as_of):
        return versions
    back, age = np.indices(versions.shape)
    position = len(series.dates) - 1 - back
    reports = series.reports.where(series.reports.position >= position.min())
    if not len(reports.as_of):
        return versions
    days_ago = np.ceil((back - age - slack) * MEAN_DAYS[series.period]).astype(int)
    keys = reports.position * _DAYS_PER_POSITION - (today - reports.as_of).astype(int)
    order = np.argsort(keys)
    found = order[np.searchsorted(keys[order], position * _DAYS_PER_POSITION - days_ago, side="right") - 1]
    known = (
        (age <= back)
        & (reports.position[found] == position)
        & (keys[found] <= position * _DAYS_PER_POSITION - days_ago)
    )
    return np.where(known, reports.value[found], np.nan)
