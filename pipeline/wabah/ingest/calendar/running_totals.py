"""Running totals -> new cases."""

from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans, Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.text.codes import last_filled
from wabah.series import periods
from wabah.series.panel import SPAN
from wabah.series.periods import Period

_FEW_IN_A_YEAR = 10  # so few cases can be matched in the next year's first period


def _years(counts: DatedCounts, period: Period) -> Integers:
    return np.asarray((counts.date - int(periods.MEAN_DAYS[period] // 2)).astype("datetime64[Y]").astype(np.intp))


def yearly_restarts(known: DatedCounts, period: Period) -> Booleans:
    """Where a total for the year to date begins again. `known` is sorted and has no missing counts."""
    previous = np.roll(known.value, 1)
    turns = (np.diff(_years(known, period), prepend=0) != 0) & ~known.starts() & (previous > 0)
    restarts = period != "year" and turns.any() and (known.value < previous / 2)[turns].mean() >= 0.7
    return turns if restarts else np.zeros(len(known), bool)


def differences(totals: DatedCounts, period: Period, gaps_are_zeros: bool, ledger: Ledger) -> DatedCounts:
    """`totals` is on a calendar without gaps. Each difference covers the periods since the total before it."""
    rows = np.flatnonzero(~np.isnan(totals.value))
    known = totals.take(rows)
    starts, restarts = known.starts(), yearly_restarts(known, period)
    new, spans = np.full((2, len(totals)), np.nan)
    new[rows] = np.where(restarts, known.value, np.diff(known.value, prepend=0))
    new[rows[starts]] = np.where(known.value[starts] == 0, 0, np.nan)
    spans[rows] = np.where(starts, 1, np.diff(rows, prepend=0))
    if restarts.any():
        ledger.say("The running totals start again each year.")
        before = np.roll(known.value, 1)
        if (goes_on := restarts & (known.value >= before) & (before > _FEW_IN_A_YEAR)).any():
            message = (
                "The total for {place} is no lower than the last year's, but was read as starting again. Check it."
            )
            ledger.warn(message, place=known.place(goes_on.argmax()))
        new_year = last_filled(np.diff(_years(totals, period), prepend=0) != 0)
        spans[rows[restarts]] = rows[restarts] - new_year[rows[restarts]] + 1
    if gaps_are_zeros:  # a total that stood still had no cases in any of its periods
        still = new == 0
        new[replace(totals, others={SPAN: np.where(still, spans, 1)}).covered()] = 0
        spans[still] = 1
    is_latest = np.roll(starts | restarts, -1)
    ledger.leave(known.value[~is_latest], Note("Earlier running totals, which the latest includes"))
    ledger.leave(known.value[starts], Note("Cases up to the first running total, whose dates are unknown"))
    return replace(totals, value=new, others={SPAN: spans} if (spans > 1).any() else {})
