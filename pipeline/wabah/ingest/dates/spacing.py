"""The period of a file, told from what its rows say and how far apart they lie, and each date as a period's end."""

from dataclasses import dataclass, replace

import numpy as np

from wabah.common.arrays import Dates, Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.dates import spans, weeks
from wabah.ingest.dates.row_dates import RowDates
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import KINDS, ZEROS, Choice, ReadError
from wabah.ingest.text.codes import Codes
from wabah.series import periods
from wabah.series.panel import SPAN
from wabah.series.periods import Period

_MOST = 0.6
_NO_GAPS = np.empty(0, np.intp)
_MADE_OF: dict[Period, Period] = {"fortnight": "week", "quarter": "month"}


@dataclass(frozen=True)
class Spaced:
    """`lead` is the days by which the file's dates precede the ends of their weeks or fortnights."""

    counts: DatedCounts
    period: Period
    lead: int = 0


def period_of(counts: DatedCounts, when: RowDates, options: ReadOptions, notes: Notes) -> Period:
    """For a layout that leaves it open. `when.starts` are those of the rows of `counts`."""
    if when.starts is not None:
        return spans.period_of(when.starts, counts) or when.period or _shortest_period(counts, options)[0]
    period, gaps = (when.period, _NO_GAPS) if when.period else _shortest_period(counts, options)
    if period == "week" and _are_longer(_on_period_ends(counts, period, Notes()), "fortnight", options):
        notes.say("The dates are two weeks apart, so each count is of two weeks. If not, give --period week.")
        return "fortnight"
    may_be_quarters = period == "month" and (options.period == "quarter" or _date_quarters(counts.date, when.period))
    if may_be_quarters and _are_longer(_on_period_ends(counts, period, Notes()), "quarter", options):
        notes.say("The dates are three months apart, so each count is of a quarter. If not, give --period month.")
        return "quarter"
    _refuse_other_spacing(gaps, period, options)
    return period


def on_calendar(counts: DatedCounts, when: RowDates, period: Period, by_first_day: bool, notes: Notes) -> Spaced:
    covered = None if when.starts is None else spans.period_of(when.starts, counts)
    if covered not in (None, period) or periods.MEAN_DAYS[period] < periods.MEAN_DAYS[when.period or period]:
        raise ReadError("the dates do not fit the layout's period. Change it, or leave it out.")
    if when.starts is not None:
        return _covering(counts, when.starts, period, notes)
    by_first_day &= when.period is None
    ends = _on_period_ends(counts, "week" if period == "fortnight" else period, notes)
    if period == "fortnight":
        lead = 13 if by_first_day else 7 * (when.odd_weeks and when.period is not None)
        ends = replace(ends, date=ends.date + lead)
        spaced = _covering(ends, ends.date - 13, spans.period_of(ends.date - 13, ends) or "week", notes)
        return replace(spaced, lead=lead)
    if period == "week" and by_first_day:
        notes.say("The dates are the first days of their weeks. The series gives the last.")
        return Spaced(replace(ends, date=ends.date + 6), period, 6)
    return Spaced(ends, period)


def _covering(counts: DatedCounts, starts: Dates, period: Period, notes: Notes) -> Spaced:
    covered = spans.periods_covered(starts, counts.date, period)
    counts = _on_period_ends(counts, period, notes)
    return Spaced(counts.with_others({SPAN: covered}) if (covered > 1).any() else counts, period)


def _shortest_period(counts: DatedCounts, options: ReadOptions) -> tuple[Period, Integers]:
    """A day, week, month or year, and the days between successive dates where there is any doubt."""
    days = distinct_days(counts.date)
    exact = periods.infer(days)
    if options.kind == "linelist":
        return _MADE_OF.get(exact, exact) if exact and len(days) > 4 else "day", _NO_GAPS
    if exact is None:
        return options.period or "day", _NO_GAPS
    gaps = _gaps(counts)
    if not len(gaps):
        gaps = np.diff(days).astype(np.intp)
    if np.count_nonzero(gaps == 1) > len(gaps) / 2:
        return "day", gaps
    period = _MADE_OF.get(exact, exact)
    # One date that is some days off makes a short gap beside a long one.
    evens_out = (gaps + np.roll(gaps, 1) == 14) | (gaps + np.roll(gaps, -1) == 14)
    if period == "day" and len(gaps) > 2 and (gaps == 14).mean() >= _MOST / 2 and (np.abs(gaps - 14) <= 3).all():
        period = "week" if np.bincount(days.view(np.int64) % 7).max() >= 0.75 * len(days) else period
    for usual, (shortest, longest) in spans.USUAL_DAYS.items():
        too_close = (gaps < 0.7 * shortest) & ~(evens_out & (usual == "week"))
        mostly = ((gaps >= shortest) & (gaps <= longest)).mean() >= _MOST and too_close.mean() < 0.05
        four_weekly = usual == "month" and len(gaps) > 1 and (gaps == 28).all()
        if mostly and not four_weekly and (len(gaps) > 2 or exact != "day" or usual != "week"):
            period = usual
    return period, gaps


def _are_longer(ends: DatedCounts, longer: Period, options: ReadOptions) -> bool:
    """Whether weeks are really fortnights, or months quarters: most lie that far apart, and none closer."""
    if options.kind == "linelist" or options.period == _MADE_OF[longer]:
        return False
    steps = np.round(_gaps(ends) / periods.MEAN_DAYS[_MADE_OF[longer]])
    usual = round(periods.MEAN_DAYS[longer] / periods.MEAN_DAYS[_MADE_OF[longer]])
    if options.period == longer:
        return bool(len(steps) and (steps >= usual).all() and (steps % usual == 0).mean() >= _MOST)
    # A few rows of a rare disease can lie evenly by chance.
    fewest = 3 if longer == "fortnight" else 2
    if len(steps) < (fewest if (steps == usual).all() else 4) or steps.min() < usual or (steps == usual).mean() < _MOST:
        return False
    # Only a year of 53 weeks puts fortnights out of step.
    years = range(ends.date.min().item().year, ends.date.max().item().year)
    long_years = sum(weeks.most_weeks(year) == 53 for year in years) if longer == "fortnight" else 0
    if np.count_nonzero(steps % usual) > long_years * len(np.unique(ends.region)):
        return False
    # Where nothing is blank or skipped, --blanks-are-zeros can only be meant for the periods between.
    has_gaps = np.isnan(ends.value).any() or (len(steps) > 6 and (steps > usual).any())
    return bool(has_gaps or not options.blanks_are_zeros)


def _date_quarters(dates: Dates, stated: Period | None) -> bool:
    """A quarter is dated in its last month, or by its first month or day."""
    days = distinct_days(dates)
    months = days.astype("datetime64[M]")
    begin = (months.astype(int) % 3 == 0) & ((days == months) | (stated == "month"))
    return bool(begin.all() or (months.astype(int) % 3 == 2).all())


def _refuse_other_spacing(gaps: Integers, period: Period, options: ReadOptions) -> None:
    said = options.period or options.blanks_are_zeros or options.kind in ("cumulative", "prevalence")
    if not said and len(gaps) > 2 and gaps.min() > spans.USUAL_DAYS.get(period, (1, 1))[1]:
        raise ReadError(
            "the dates are about {days} days apart, which fits no calendar of days, weeks, fortnights, months, "
            "quarters or years. If the periods between had no cases, give --blanks-are-zeros; if they are unknown, "
            "give --period {period}; for running totals, give --kind cumulative.",
            [ZEROS, Choice(Note("What is absent is unknown"), {"period": period}), KINDS["cumulative"]],
            days=f"{np.median(gaps):.0f}",
            period=period,
        )


def _gaps(counts: DatedCounts) -> Integers:
    """Days between each region's successive dates."""
    days = counts.date.view(np.int64)
    apart = 2 * int(days.max() - days.min() + 1)
    key: Codes = counts.region.astype(np.int32 if len(counts.names) * apart < 1 << 30 else np.int64)  # half the memory
    key *= apart
    key += days
    if (steps := np.diff(key)).min(initial=0) < 0:
        steps = np.diff(np.sort(key))
    return np.asarray(steps[(steps > 0) & (steps < apart // 2)])


def _on_period_ends(counts: DatedCounts, period: Period, notes: Notes) -> DatedCounts:
    """Weeks keep their own dates, apart from those off their region's usual weekday."""
    if period in ("day", "fortnight"):
        return counts
    if period != "week":
        return replace(counts, date=periods.shift(counts.date, 0, period))
    days = counts.date.view(np.int64)
    tally = np.bincount(counts.region * 7 + days % 7, minlength=7 * len(counts.names)).reshape(-1, 7)
    off = (tally.argmax(axis=1)[counts.region] - days % 7 + 3) % 7 - 3
    if not off.any():
        return counts
    # A date goes to the farther week if the nearer has its own row, and the farther is a hole in the series.
    nearer = counts.region.astype(np.int64) * (1 << 32) + days + off
    step = -7 * np.sign(off)
    is_hole = ~np.isin(nearer + step, nearer) & np.isin(nearer + 2 * step, nearer)
    off = off + step * (is_hole & np.isin(nearer, nearer[off == 0]))
    message = "Dates moved to fall on the usual day of the week: {rows}, such as {date}."
    notes.warn(message, rows=int((off != 0).sum()), date=str(counts.date[(off != 0).argmax()]))
    return replace(counts, date=counts.date + off)
