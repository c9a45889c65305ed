"""Sum counts to a coarser period."""

import functools
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans, Dates, Floats, Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates.weeks import year_of_weeks
from wabah.ingest.layout import FileKind, WeekSystem
from wabah.ingest.notes import Notes
from wabah.ingest.text.codes import last_filled
from wabah.series import periods
from wabah.series.panel import SPAN
from wabah.series.periods import MEAN_DAYS, Period

_NEGLIGIBLE_SHARE = 0.02
_INCOMPLETE = Note("Incomplete periods at the ends")


def period_of(dates: Dates, fine: Period, coarse: Period, weeks: WeekSystem | None, year: int) -> Dates:
    """The end of the coarse period that holds each fine one, or most of it. Fortnights pair the weeks of `year`."""
    if coarse == fine:
        return dates
    middles = dates - {"week": 3, "fortnight": 7}.get(fine, 0)
    if coarse not in ("week", "fortnight"):
        return periods.shift(middles, 0, coarse)
    days_left = (year_of_weeks(year, weeks or "iso")[0] - 1 - middles).astype(np.intp) % int(MEAN_DAYS[coarse])
    return np.asarray(dates + (days_left // 7 * 7 if fine == "week" else days_left))


class Coarser:
    """How the rows of a calendar without gaps fall into longer periods."""

    def __init__(
        self, calendar: DatedCounts, fine: Period, coarse: Period, weeks: WeekSystem | None, year: int
    ) -> None:
        self._fine, self._coarse = fine, coarse
        containing = functools.partial(period_of, fine=fine, coarse=coarse, weeks=weeks, year=year)
        ends = containing(calendar.date)
        self._starts = np.flatnonzero(calendar.starts() | (ends != np.roll(ends, 1)))
        self._stops = np.append(self._starts[1:], len(calendar)) - 1
        ends = ends[self._starts]
        self._begun_before = containing(periods.shift(calendar.date[self._starts], -1, fine)) == ends
        self._unfinished = containing(periods.shift(calendar.date[self._stops], 1, fine)) == ends
        others = {name: self._last_known(column)[0] for name, column in calendar.others.items()}
        self.calendar = replace(calendar.take(self._starts), date=ends, others=others)

    def _last_known(self, values: Floats) -> tuple[Floats, Integers]:
        rows = last_filled(~np.isnan(values))[self._stops]
        return np.where(rows >= self._starts, values[rows], np.nan), rows[rows >= self._starts]

    def partial(self, kind: FileKind) -> Booleans:
        """The periods that the file holds only a part of."""
        return np.asarray(self._unfinished | (self._begun_before & (kind not in ("prevalence", "linelist"))))

    def counts(self, fine: DatedCounts, kind: FileKind, ledger: Ledger) -> DatedCounts:
        """Sums, or for people ill at the time the last value. Partial periods are left empty."""
        partial = self.partial(kind)
        if partial.any():
            dates = ", ".join(dict.fromkeys(map(str, np.sort(self.calendar.date[partial])[[0, -1]])))
            ledger.say("Incomplete periods at the ends were left out, such as those ending {dates}.", dates=dates)
        if kind != "prevalence":
            return self._summed(fine, partial, ledger)
        values, rows = self._last_known(fine.value)
        ledger.leave(np.delete(fine.value, rows), Note("Numbers ill before the last of each period"))
        ledger.leave(values[partial], _INCOMPLETE)
        return replace(self.calendar, value=np.where(partial, np.nan, values), others={})

    def _summed(self, fine: DatedCounts, partial: Booleans, ledger: Ledger) -> DatedCounts:
        """Periods that share a count are summed together, and their sum covers them all."""
        covered = fine.covered()
        lasts = np.flatnonzero(self._closed(covered, ledger))
        firsts = np.append(0, lasts[:-1] + 1)
        rows = self._starts[firsts]
        known = np.add.reduceat(np.nan_to_num(fine.value), rows)
        is_partial = np.logical_or.reduceat(partial, firsts)
        has_hole = np.logical_or.reduceat(np.isnan(fine.value) & ~covered, rows)
        ledger.leave(known[is_partial], _INCOMPLETE)
        ledger.leave(known[has_hole & ~is_partial], Note("Periods of which a part is missing"))
        if spoiled := int((has_hole & ~is_partial & np.logical_or.reduceat(~np.isnan(fine.value), rows)).sum()):
            ledger.warn("Periods left empty because a part is missing: {count}.", count=spoiled)
        values, spans = np.full((2, len(partial)), np.nan)
        values[lasts], spans[lasts] = np.where(is_partial | has_hole, np.nan, known), lasts - firsts + 1
        return replace(self.calendar, value=values, others={SPAN: spans})

    def _closed(self, covered: Booleans, notes: Notes) -> Booleans:
        """The periods at whose end the counts can be cut."""
        spilled = self._stops - last_filled(~covered)[self._stops]
        close_enough = spilled * MEAN_DAYS[self._fine] <= _NEGLIGIBLE_SHARE * MEAN_DAYS[self._coarse]
        if self._coarse in ("week", "fortnight"):
            # With no reports at weekends no week could ever be cut, but from Friday to Friday is a week too.
            as_before = (spilled == np.roll(spilled, 1)) & ~self.calendar.starts()
            close_enough |= (as_before | np.roll(as_before, -1)) & (spilled <= self._stops - self._starts)
        if early := int((close_enough & (spilled > 0)).sum()):
            notes.warn("Periods whose last days are counted in the next, as they have no report: {count}.", count=early)
        return np.asarray(close_enough)
