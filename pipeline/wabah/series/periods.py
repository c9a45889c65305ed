"""Calendar arithmetic for periods from a day to a year. A period is known by its last day."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from wabah.common.arrays import Dates, Floats, Integers
from wabah.common.errors import WabahError, suggest

Period = Literal["day", "week", "fortnight", "month", "quarter", "year"]

DAYS_IN_YEAR = 365.25
MEAN_DAYS: dict[Period, float] = {
    "day": 1.0,
    "week": 7.0,
    "fortnight": 14.0,
    "month": DAYS_IN_YEAR / 12,
    "quarter": DAYS_IN_YEAR / 4,
    "year": DAYS_IN_YEAR,
}
PER_YEAR: dict[Period, int] = {"day": 365, "week": 52, "fortnight": 26, "month": 12, "quarter": 4, "year": 1}
_CALENDAR_UNIT = {"month": "datetime64[M]", "quarter": "datetime64[3M]", "year": "datetime64[Y]"}


def checked(period: str) -> Period:
    for known in MEAN_DAYS:
        if period == known:
            return known
    raise WabahError(f"Unknown period '{period}'. {suggest(str(period), get_args(Period))}")


def shift(date: np.datetime64 | Dates, steps: int | Integers, period: Period) -> Dates:
    """The last day of the period that lies `steps` periods after the one of `date`."""
    days = np.asarray(date, dtype="datetime64[D]")
    if period in _CALENDAR_UNIT:
        following = days.astype(_CALENDAR_UNIT[period]) + np.asarray(steps) + 1
        return np.asarray(following.astype("datetime64[D]") - 1)
    return np.asarray(days + np.asarray(steps) * int(MEAN_DAYS[period]))


def following(date: np.datetime64, count: int, period: Period) -> Dates:
    return shift(date, np.arange(1, count + 1), period)


def steps_between(start: np.datetime64 | Dates, end: np.datetime64 | Dates, period: Period) -> Integers:
    """Whole periods from `start` to `end`."""
    unit = _CALENDAR_UNIT.get(period, "datetime64[D]")
    steps = (np.asarray(end).astype(unit) - np.asarray(start).astype(unit)).astype(np.intp)
    return np.asarray(steps if period in _CALENDAR_UNIT else steps // int(MEAN_DAYS[period]))


def lengths(dates: Dates, period: Period) -> Floats:
    """Days in each period: February is shorter than March."""
    return np.asarray(dates - shift(dates, -1, period)).astype(float)


def year_fraction(dates: Dates, period: Period) -> Floats:
    """Where in the year each period's middle falls, from 0 to 1."""
    middle = dates.astype("datetime64[D]").astype(float) + 1 - lengths(dates, period) / 2
    return np.asarray(middle / DAYS_IN_YEAR % 1)


def lasting(days: float) -> Period | None:
    """The period that is about so many days long."""
    return next((period for period, mean in MEAN_DAYS.items() if abs(days / mean - 1) < 0.1), None)


def infer_shared(calendars: Sequence[Dates]) -> Period | None:
    """The period of several regions' dates. Each region's weeks may end on a day of its own."""
    together = infer(np.concatenate(calendars))
    gaps = np.concatenate([np.diff(np.unique(dates)) for dates in calendars]).astype(int)
    if together not in ("day", "week") or not len(gaps) or (gaps % 7).any():
        return together
    return "week" if (gaps % 14).any() else "fortnight"


def infer(dates: Dates) -> Period | None:
    """The coarsest period on whose grid all the dates lie, or None if there are too few to tell."""
    days = np.unique(dates.astype("datetime64[D]"))
    if len(days) < 2:
        return None
    gaps = np.diff(days).astype(int)
    months = days.astype("datetime64[M]")
    same_day_of_month = len(np.unique(days - months)) == 1 or bool((shift(days, 0, "month") == days).all())
    if same_day_of_month:
        apart = np.diff(months).astype(int)
        if not (apart % 12).any():
            return "year"
        # A quarter is dated by its first day or in its last month; other dates would have to be moved.
        dates_a_quarter = days[0] == shift(days[0], -1, "quarter") + 1 or months[0].astype(int) % 3 == 2
        return "quarter" if dates_a_quarter and not (apart % 3).any() else "month"
    if (gaps % 7).any():
        return "day"
    return "week" if (gaps % 14).any() else "fortnight"
