"""Calendar arithmetic for days, weeks, months and years. A period is known by its last day."""

from typing import Literal, get_args

import numpy as np

from wabah.arrays import Dates, Floats, Integers
from wabah.errors import WabahError, suggest

Period = Literal["day", "week", "month", "year"]

DAYS_IN_YEAR = 365.25
MEAN_DAYS: dict[Period, float] = {"day": 1.0, "week": 7.0, "month": DAYS_IN_YEAR / 12, "year": DAYS_IN_YEAR}
PER_YEAR: dict[Period, int] = {"day": 365, "week": 52, "month": 12, "year": 1}
_CALENDAR_UNIT = {"month": "datetime64[M]", "year": "datetime64[Y]"}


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
    return np.asarray(steps // 7 if period == "week" else steps)


def lengths(dates: Dates, period: Period) -> Floats:
    """Days in each period: February is shorter than March."""
    return np.asarray(dates - shift(dates, -1, period)).astype(float)


def year_fraction(dates: Dates, period: Period) -> Floats:
    """Where in the year each period's middle falls, from 0 to 1."""
    middle = dates.astype("datetime64[D]").astype(float) + 1 - lengths(dates, period) / 2
    return np.asarray(middle / DAYS_IN_YEAR % 1)


def infer(dates: Dates) -> Period | None:
    """The coarsest period on whose grid all the dates lie, or None if there are too few to tell."""
    days = np.unique(dates.astype("datetime64[D]"))
    if len(days) < 2:
        return None
    gaps = np.diff(days).astype(int)
    months = days.astype("datetime64[M]")
    same_day_of_month = len(np.unique(days - months)) == 1 or bool((shift(days, 0, "month") == days).all())
    if same_day_of_month:
        return "month" if (np.diff(months).astype(int) % 12).any() else "year"
    return "day" if (gaps % 7).any() else "week"
