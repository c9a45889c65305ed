"""One region's counts as they would have been reported, were every report sound and on time."""

from dataclasses import dataclass, replace

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.observations import weekdays
from wabah.observations.missed import missed_reports
from wabah.observations.nowcast import completed
from wabah.observations.revisions import FEWEST_REVISIONS, Revisions
from wabah.observations.units import in_units, unit_of
from wabah.series.outliers import outliers_in, wild_counts
from wabah.series.panel import SPAN, Series, subject

FAR_BELOW = (
    "The last count ({count}) is far below the ones before (about {usual}). If reports are still coming in, "
    "set incomplete to 1 (--incomplete 1), or the forecast may show a fall that is not real."
)
_LARGEST_REVISION = 10.0  # a count expected to grow more than this says too little
_NOTABLE_REVISION = 0.03
_LOW_SHARE = 0.6  # of the count expected
_COUNTS_COMPARED = 3


@dataclass(frozen=True)
class Repaired:
    """`errors` is the standard deviation, for each period, of the revisions still to come.

    `unit` is what one case adds to the series, which is 1 unless it holds rates.
    """

    series: Series
    errors: Floats
    unit: float
    notes: tuple[Note, ...]


def repair(series: Series, revisions: Revisions | None = None, incomplete: int = 0, outliers: bool = True) -> Repaired:
    """Set aside the last `incomplete` periods and the `outliers`, and make up for late reports."""
    unit = unit_of(series.values)
    given, series = series, in_units(series, unit)
    values, errors, notes = series.values.copy(), np.zeros(len(series.values)), []
    if _set_aside(values, np.arange(len(values))[::-1] < incomplete):
        notes.append(Note("Periods left out of the fit as incomplete: {count}.", {"count": incomplete}))
    if outliers and len(values):
        wild, dumped = outliers_in(values / series.spans, series.period, series.kind, series.population)
        if _set_aside(values, wild):
            message = "Counts set aside as impossible or as placeholders: {count}, the last on {date}."
            notes.append(Note(message, _tally(series, wild), warning=True))
        if len(skipped := np.flatnonzero(dumped)):
            message = "Counts set aside as reporting dumps: {count}, the last on {date}."
            notes.append(Note(message, _tally(series, dumped), warning=True))
        for position in skipped:  # with the zeros that each makes up for
            (reported,) = np.nonzero(values[:position] > 0)
            values[reported[-1] + 1 if len(reported) else position : position + 1] = np.nan
    if revisions is not None and len(values):
        factor = revisions.factor[: len(values)][::-1]
        _set_aside(values, np.pad(factor > _LARGEST_REVISION, (len(values) - len(factor), 0)))
        so_far, (values, _, variance) = values[-1], completed(values, revisions)
        # The forecaster weighs a count against the earlier ones itself, so it is told the count's own error.
        errors = np.sqrt(variance) * (np.fmax(values, 0) + 1)
        if so_far > 0 and abs(factor[-1] - 1) > _NOTABLE_REVISION:
            message = "Going by earlier revisions, the last count is taken to end at {percent}% of its present value."
            notes.append(Note(message, {"percent": round(100 * float(values[-1] / so_far))}))
    repaired = replace(given, values=np.where(values == series.values, given.values, values * unit))
    if len(values) and np.isfinite(values[-1]) and not versions_tell(series, revisions.factor if revisions else 1):
        notes += if_far_below(repaired, unit)
    return Repaired(repaired, errors * unit, unit, tuple(notes))


def check_population(series: Series) -> None:
    """Wild counts apart, more cases than people means that the population is wrong."""
    if series.population and (series.values > series.population).any():
        sound = series.values[~wild_counts(series.values, series.period, series.population)]
        if (sound > series.population).any():
            raise WabahError(
                f"{subject(series.region)} has {np.nanmax(sound):g} cases in one period, more than its population "
                f"of {series.population:g}. Mend the population."
            )


def as_intervals(series: Series, sudden_zeros: bool = True) -> tuple[Series, tuple[Note, ...]]:
    """Each count with the periods that it really covers, for a likelihood.

    Corrections and missed reports become missing, and weekdays without reports join the next count.
    """
    values, spans = weekdays.without_silent_days(series)
    skipped = values < 0
    if sudden_zeros:
        missed, caught_up = missed_reports((values / spans / unit_of(values))[None])
        skipped, spans = skipped | (missed[0] > 0), spans + caught_up[0] - 1
    columns = dict(series.columns)
    if series.kind == "incidence" and (spans > 1).any():
        columns[SPAN] = spans.astype(float)
    series = replace(series, values=np.where(skipped, np.nan, values), columns=columns)
    if not skipped.any():
        return series, ()
    message = "The fit skips {count} negative corrections or missed reports, the last on {date}."
    return series, (Note(message, _tally(series, skipped), warning=True),)


def versions_tell(series: Series, factor: Floats | float) -> bool:
    """Whether they have shown how late reports are, or that they are not."""
    publications = 0 if series.reports is None else len(np.unique(series.reports.as_of))
    return bool(np.any(factor != 1) or publications > FEWEST_REVISIONS)


def if_far_below(series: Series, unit: float = 1.0) -> list[Note]:
    """A warning, if the last count lies further below the usual one than chance or a steady decline would take it."""
    step = 7 if series.period == "day" and len(series.values) > 14 else 1
    *before, last = series.per_period[::-step][: _COUNTS_COMPARED + 1][::-1]
    known = np.array([count for count in before if count >= 0])
    if len(known) < 2 or not last >= 0:
        return []
    usual, decline = float(np.median(known)), min((known[-1] + unit) / (known[0] + unit), 1) ** (1 / (len(known) - 1))
    expected = min(usual, known[-1]) * decline
    if last >= min(_LOW_SHARE * expected, expected - 2.5 * np.sqrt(expected * unit)):
        return []
    count, usual = (round(each) if unit >= 1 else float(f"{each:.3g}") for each in (last, usual))
    return [Note(FAR_BELOW, {"count": count, "usual": usual}, warning=True)]


def _set_aside(values: Floats, unwanted: Booleans) -> bool:
    """Blank values out, unless they are all that the region has."""
    if not unwanted.any() or not np.isfinite(values[~unwanted]).any():
        return False
    values[unwanted] = np.nan
    return True


def _tally(series: Series, marked: Booleans) -> dict[str, str | int]:
    return {"count": int(marked.sum()), "date": str(series.dates[marked][-1])}
