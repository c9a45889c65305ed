"""One region's counts on a regular calendar, and the way there from the tidy table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from wabah.common.arrays import Booleans, Dates, Floats, Integers
from wabah.common.errors import WabahError, suggest
from wabah.series import periods
from wabah.series.periods import Period

Kind = Literal["incidence", "prevalence"]
TIDY_COLUMNS = ("region", "date", "value", "population", "as_of")
SPAN = "periods_covered"
"""An optional tidy column: the count is of this many periods, up to its own. Those before it then have none."""
WHOLE_AREA = "all"
MAX_PERIODS = 100_000


@dataclass(frozen=True)
class Reports:
    """Every published version of a series' values, oldest publication first."""

    as_of: Dates
    position: Integers
    value: Floats

    def where(self, keep: Booleans) -> "Reports":
        return Reports(self.as_of[keep], self.position[keep], self.value[keep])

    def between(self, start: int, stop: int) -> "Reports":
        inside = self.where((self.position >= start) & (self.position < stop))
        return replace(inside, position=inside.position - start)

    def newest(self, length: int) -> Floats:
        values = np.full(length, np.nan)
        positions, from_end = np.unique(self.position[::-1], return_index=True)
        values[positions] = self.value[::-1][from_end]
        return values


@dataclass(frozen=True)
class Series:
    """`dates` has no gaps; a missing count is NaN, and a negative one is a correction."""

    region: str
    period: Period
    dates: Dates
    values: Floats
    kind: Kind = "incidence"
    population: float | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)
    reports: Reports | None = None
    column_reports: Mapping[str, Reports] = field(default_factory=dict)
    """The versions of `columns`, and of the population, so that an origin sees those of its own time."""

    @property
    def origin(self) -> np.datetime64:
        return np.datetime64(self.dates[-1], "D")

    @property
    def spans(self) -> Integers:
        """How many periods each count covers. That can reach back past the first date."""
        if SPAN not in self.columns:
            return np.ones(len(self.dates), np.intp)
        return np.asarray(np.fmax(self.columns[SPAN], 1), np.intp)

    @property
    def reported_at(self) -> Integers:
        """The position of the count that covers each period; its own, if none does."""
        own = np.arange(len(self.dates))
        if SPAN not in self.columns:
            return own
        (counted,) = np.nonzero(np.isfinite(self.values))
        following = np.append(counted, -1)[np.searchsorted(counted, own)]
        return np.where((following >= 0) & (following - own < self.spans[following]), following, own)

    @property
    def per_period(self) -> Floats:
        """The counts, with any that covers several periods spread evenly over them."""
        return np.asarray((self.values / self.spans)[self.reported_at])

    def future_dates(self, horizon: int) -> Dates:
        return periods.following(self.origin, horizon, self.period)

    def tail(self, count: int) -> "Series":
        return self._between(max(len(self.dates) - count, 0), len(self.dates))

    def known_at(self, origin: np.datetime64, as_of: np.datetime64 | None = None) -> "Series":
        """The periods up to `origin`, with the values that had been published by `as_of`."""
        known = self._between(0, int(np.searchsorted(self.dates, origin, side="right")))
        if known.reports is not None and as_of is not None:
            reports, length = known.reports.where(known.reports.as_of <= as_of), len(known.dates)
            versions = {name: each.where(each.as_of <= as_of) for name, each in known.column_reports.items()}
            columns = {name: versions[name].newest(length) for name in known.columns}
            known = replace(
                known, reports=reports, values=reports.newest(length), columns=columns, column_reports=versions
            )
        if "population" in known.column_reports:
            return replace(known, population=_population(self.region, known.column_reports["population"].value))
        return known

    def _between(self, start: int, stop: int) -> "Series":
        columns = {name: column[start:stop] for name, column in self.columns.items()}
        return replace(
            self,
            dates=self.dates[start:stop],
            values=self.values[start:stop],
            columns=columns,
            reports=self.reports and self.reports.between(start, stop),
            column_reports={name: each.between(start, stop) for name, each in self.column_reports.items()},
        )


Panel = tuple[Series, ...]
"""The regions of one dataset, sorted by name, each running up to the dataset's last period."""


def from_tidy(table: pd.DataFrame, period: str | None = None, kind: Kind = "incidence") -> Panel:
    """Check a tidy table and lay each region on its calendar. Further numeric columns are carried along."""
    _check_columns(table)
    dates, by_region = dates_in(table, "date"), _rows_by_region(table)
    period = period or _stated_period(table["date"], dates)
    known_period = periods.checked(period) if period else periods.infer_shared([dates[rows] for _, rows in by_region])
    if known_period is None:
        raise WabahError("The series has one date only, so its period is unknown. Give the period, such as 'week'.")
    dates = periods.shift(dates, 0, known_period)
    if period is None:
        _check_spacing([np.unique(dates[rows]) for _, rows in by_region], known_period)
    numbers = {name: _numbers(table, name) for name in ("value", "population") if name in table}
    numbers |= {
        str(name): table[name].to_numpy(float, na_value=np.nan)
        for name in table
        if name not in TIDY_COLUMNS and pd.api.types.is_numeric_dtype(table[name])
    }
    as_of = dates_in(table, "as_of") if "as_of" in table else None
    last = dates.max()
    return tuple(
        _series(
            region,
            known_period,
            kind,
            dates[rows],
            last,
            {name: column[rows] for name, column in numbers.items()},
            None if as_of is None else as_of[rows],
        )
        for region, rows in by_region
    )


def _check_columns(table: pd.DataFrame) -> None:
    if not isinstance(table, pd.DataFrame):
        raise WabahError("The series must be a DataFrame with columns region, date and value: see wabah.read.")
    for name in ("date", "value"):
        if name not in table:
            raise WabahError(f"The series has no column '{name}'. Rename one. {suggest(name, map(str, table))}")
    if table.empty:
        raise WabahError("The series has no rows. Check the filters that made it.")


def _check_spacing(calendars: list[Dates], period: Period) -> None:
    """Weeks with one date a day off fit only a daily grid, and would be forecast as days."""
    steps = np.concatenate([periods.steps_between(dates[:-1], dates[1:], period) for dates in calendars])
    if len(steps) and np.median(steps) >= 2:
        raise WabahError(
            f"The dates are mostly {np.median(steps):g} {period}s apart, which is no regular period. Mend any that is "
            f"off, or pass period='{period}' if each count is of one {period}."
        )


def _rows_by_region(table: pd.DataFrame) -> list[tuple[str, Integers]]:
    if "region" not in table:
        return [(WHOLE_AREA, np.arange(len(table)))]
    codes, names = pd.factorize(table["region"])
    if (codes < 0).any():
        raise WabahError(
            f"Row {np.argmax(codes < 0) + 1} of the series has no region. Name it; if it is Namibia's 'NA', "
            "load the file with wabah.read."
        )
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return sorted(zip(map(str, names), rows, strict=True), key=lambda pair: pair[0])


def _stated_period(column: "pd.Series[Any]", ends: Dates) -> Period | None:
    """A pandas period says how long it is."""
    if not isinstance(first := column.iloc[0], pd.Period):
        return None
    period = periods.lasting((first.end_time - first.start_time).days + 1)
    if period is None or (periods.shift(ends, 0, period) != ends).any():
        raise WabahError(
            f"The series has periods of '{first.freqstr}', which are not days, weeks, fortnights, or the calendar's "
            "months, quarters or years. Give the counts by one of these."
        )
    return period


def last_day(date: object) -> str:
    """A date, a time or a pandas period as YYYY-MM-DD, if it is one. pandas writes a week as FIRST/LAST."""
    text = str(date.end_time if isinstance(date, pd.Period) else date)
    return text[11:21] if text[10:11] == "/" else text[:10]


def dates_in(table: pd.DataFrame, name: str, what: str = "series") -> Dates:
    codes, distinct = pd.factorize(table[name], use_na_sentinel=False)
    parsed = pd.to_datetime([last_day(each) for each in distinct], format="%Y-%m-%d", errors="coerce")
    if parsed.isna().any():
        bad = int(np.argmax(parsed.isna()))
        raise WabahError(
            f"Row {np.argmax(codes == bad) + 1} of the {what} has {name} '{distinct[bad]}'. "
            "Write dates as 2024-01-31, or load the file with wabah.read."
        )
    return np.asarray(parsed.to_numpy("datetime64[D]")[codes])


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    numbers = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
    for row in np.flatnonzero(~np.isfinite(numbers) & table[name].notna().to_numpy()):
        if str(table[name].iloc[row]).strip():
            raise WabahError(
                f"Row {row + 1} of the series has {name} '{table[name].iloc[row]}', which is not a number. "
                "Mend it, or leave it empty."
            )
    return numbers


def subject(region: str) -> str:
    """How a message about one region begins. Data with no regions has no name to give."""
    return "The series" if region == WHOLE_AREA else f"Region '{region}'"


def _series(
    region: str,
    period: Period,
    kind: Kind,
    dates: Dates,
    last: np.datetime64,
    numbers: dict[str, Floats],
    as_of: Dates | None,
) -> Series:
    first = dates.min()
    length = int(periods.steps_between(first, last, period)) + 1
    if length > MAX_PERIODS:
        raise WabahError(f"{subject(region)} spans {first} to {last}, over {MAX_PERIODS:,} periods. Check the dates.")
    calendar = periods.shift(first, np.arange(length), period)
    position = periods.steps_between(first, dates, period)
    if (off := calendar[position] != dates).any():
        raise WabahError(
            f"{subject(region)}: {dates[off][0]} is not a whole number of {period}s after {first}. "
            f"Mend the date, or sum the series to {period}s with wabah.read."
        )
    published = np.zeros(len(dates), "datetime64[D]") if as_of is None else as_of
    order = np.lexsort((position, published))
    position, published = position[order], published[order]
    if (twice := (np.diff(position) == 0) & (published[1:] == published[:-1])).any():
        raise WabahError(
            f"{subject(region)} has two rows for the {period} ending {calendar[position[1:][twice][0]]}. "
            "Keep one, add them up, or tell them apart with an as_of column."
        )
    reports = {name: Reports(published, position, column[order]) for name, column in numbers.items()}
    counts = reports.pop("value")
    columns = {name: versions.newest(length) for name, versions in reports.items() if name != "population"}
    population = _population(region, reports["population"].value) if "population" in reports else None
    vintages = None if as_of is None else counts
    return Series(region, period, calendar, counts.newest(length), kind, population, columns, vintages, reports)


def _population(region: str, column: Floats) -> float | None:
    known = column[np.isfinite(column)]
    if (known <= 0).any():
        raise WabahError(f"{subject(region)} has population {known.min():g}. Give a number above 0, or none.")
    # The first figure published, as a later one would reach back into forecasts made before it.
    return float(known[0]) if len(known) else None
