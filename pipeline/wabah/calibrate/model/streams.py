"""What a fit observes: the series' own counts, and the model's streams that are tied to further columns."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wabah.calibrate.model.counts import spans_of
from wabah.calibrate.model.usable import fitted_part
from wabah.calibrate.options import FitOptions, Start
from wabah.common.arrays import Floats, Integers
from wabah.common.errors import WabahError, at, check_known, suggest
from wabah.common.notes import Note
from wabah.models.groups.addresses import in_groups
from wabah.models.groups.names import flat_name
from wabah.models.schema import Model, StreamLikelihood
from wabah.series.panel import SPAN, Kind, Series

MAIN = "value"
"""The name of the series' own counts among the streams."""
_FEWEST_RISES = 6
_HARDLY_FALLS, _OFTEN_FALLS = 0.05, 0.5


@dataclass(frozen=True)
class Observed:
    """One column and what it counts: the sum of `parts`, which are flows or compartments as `kind` says.

    `stream` is its name in the model, which the columns of several groups share. `values` and `spans` are by period,
    as those of a series. A survey has the number `tested` in each period, drawn from the compartments `among`.
    """

    stream: str
    column: str
    kind: Kind
    parts: tuple[str, ...]
    likelihood: StreamLikelihood
    values: Floats
    spans: Integers
    group: str = ""
    tested: Floats | None = None
    among: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()

    def quantity(self, kind: str) -> str:
        """The name of its `reporting`, `dispersion` or `delay`."""
        return kind if self.stream == MAIN else f"{kind}_{self.stream}"


def observed_in(series: Series, model: Model, options: FitOptions) -> dict[str, Observed]:
    """`MAIN` first. The columns of groups have names such as `cases_young`."""
    parts = model.incidence if series.kind == "incidence" else model.prevalence
    spans = spans_of(series.spans, series.kind)
    found = {MAIN: Observed(MAIN, MAIN, series.kind, parts, options.likelihood, series.values, spans)}
    for name in options.streams:
        kind = kind_of(model, name)
        with at(f"streams.{name}"):
            for each in _tied(series, model, options, name, kind):
                if (key := flat_name(name, filter(None, [each.group]))) in found:
                    raise WabahError(f"'{key}' is the name of another stream. Rename it in the model.")
                found[key] = each
    found[MAIN] = _without_repeats(found)
    return {name: _since_start(each, series, options.start) for name, each in found.items()}


def splits(part: Observed, whole: Observed) -> bool:
    """Whether `part` holds some groups of what `whole` counts."""
    return bool(part.group) and part.tested is None and part.kind == whole.kind and set(part.parts) <= set(whole.parts)


def kind_of(model: Model, stream: str) -> Kind:
    if stream not in model.observe.streams:
        mend = suggest(stream, model.observe.streams) if model.observe.streams else "It declares none."
        raise WabahError(
            f"streams: model {model.name} has no stream '{stream}'. {mend} Add yours under `observe: streams`."
        )
    return "incidence" if model.observe.streams[stream].incidence else "prevalence"


def column_of(series: Series, name: str) -> Floats:
    check_known(
        [name], [each for each in series.columns if not each.endswith(SPAN)], "the series has no numeric column"
    )
    return series.columns[name]


def spans_in(series: Series, column: str) -> Integers:
    return np.fmax(series.columns.get(f"{column}_{SPAN}", np.ones(len(series.dates))), 1).astype(np.intp)


def rises_of(totals: Floats) -> tuple[Floats, Integers]:
    """New counts from running totals, and the periods that each covers."""
    (seen,) = np.nonzero(np.isfinite(totals))
    values, spans = np.full(len(totals), np.nan), np.ones(len(totals), np.intp)
    values[seen[1:]], spans[seen[1:]] = np.diff(totals[seen]), np.diff(seen)
    return values, spans


def _tied(series: Series, model: Model, options: FitOptions, name: str, kind: Kind) -> Iterator[Observed]:
    declared, tie = model.observe.streams[name], options.streams[name]
    likelihood = tie.likelihood or ("binomial" if tie.tested is not None else declared.likelihood) or options.likelihood
    if (likelihood == "binomial") != (tie.tested is not None):
        raise WabahError("a binomial survey, and only that, needs its size. Write {column: positive, tested: 500}.")
    if kind == "prevalence" and tie.cumulative:
        raise WabahError("counts compartments, which have no running total. Remove `cumulative`.")
    if kind == "incidence" and likelihood == "binomial":
        raise WabahError("a survey finds a share of people, not of a flow. Give the stream a `prevalence`.")
    for group, (column, tested) in tie.sources.items():
        parts, among = declared.incidence or declared.prevalence, model.people
        if group:
            parts, among = in_groups(model, parts, group, kind == "incidence"), in_groups(model, among, group)
            if not parts:
                raise WabahError(f"counts nothing in the group '{group}'. StreamData it to one `column`.")
        values, spans = column_of(series, column), spans_in(series, column)
        each = Observed(name, column, kind, parts, likelihood, values, spans_of(spans, kind), group)
        if tested is not None:
            each = replace(each, tested=_tested(series, each, tested), among=among)
        elif kind == "incidence":
            each = _new_counts(series, each, tie.cumulative, options)
        if not (each.values >= 0).any():
            empty = Note(
                "Column '{column}' has no count in the fitted periods, so it informs nothing.", {"column": column}, True
            )
            each = replace(each, notes=(empty,))
        yield each


def _tested(series: Series, survey: Observed, given: float | str) -> Floats:
    """Periods with no survey get the size of the one before, so that a forecast is of a survey like the last."""
    tested = column_of(series, given) if isinstance(given, str) else np.full(len(series.dates), given)
    (held,) = np.nonzero(np.isfinite(survey.values))
    possible = (survey.values >= 0) & (survey.values <= tested) & np.isfinite(tested)
    for period in held[~possible[held]]:
        raise WabahError(
            f"column '{survey.column}' has {survey.values[period]:g} positive of {tested[period]:g} tested on "
            f"{series.dates[period]}. Give both as counts of people."
        )
    if ((survey.values > 0) & (survey.values < 1)).any() and np.nanmax(survey.values) < 1:
        raise WabahError(f"column '{survey.column}' holds shares. Give the number of people who were positive.")
    if not len(held):
        return np.nan_to_num(tested)
    return np.asarray(tested[held[np.maximum(np.searchsorted(held, np.arange(len(tested)), side="right") - 1, 0)]])


def _new_counts(series: Series, each: Observed, cumulative: bool | None, options: FitOptions) -> Observed:
    """Running totals become new counts, which then lose their artefacts as the series' own do."""
    (seen,) = np.nonzero(np.isfinite(each.values))
    values, spans, rises, notes = each.values, each.spans, np.diff(each.values[seen]), []
    if cumulative:
        if (rises < 0).sum() > 1 + len(rises) / 4:
            raise WabahError(f"column '{each.column}' often falls, so it is no running total. Remove `cumulative`.")
        values, spans = rises_of(values)
    elif cumulative is None and _falls_per_rise(values) <= _HARDLY_FALLS:
        if _falls_per_rise(series.values) >= _OFTEN_FALLS and len(rises) >= 2 * _FEWEST_RISES:
            raise WabahError(
                f"column '{each.column}' hardly ever falls, though the cases do. If it is a running total, write "
                f"{{column: {each.column}, cumulative: true}}; if it holds new counts, write false."
            )
        message = "Column '{column}' hardly falls, yet is fitted as new counts. If it is a total, set `cumulative`."
        notes.append(Note(message, {"column": each.column}, True))
    alone, usable = replace(series, kind="incidence", values=values, columns={SPAN: spans.astype(float)}), values
    with suppress(WabahError):  # too few counts to tell a dump by
        usable = fitted_part(alone, options.model_copy(update={"window": len(values)}))[0].values
    if skipped := int((np.isfinite(values) & ~(usable >= 0)).sum()):
        message = "The fit skips {count} counts of column '{column}' as negative corrections or reporting dumps."
        notes.append(Note(message, {"count": skipped, "column": each.column}, True))
    return replace(each, values=usable, spans=spans, notes=tuple(notes))


def _falls_per_rise(values: Floats) -> float:
    """NaN where there are too few rises to tell."""
    steps = np.diff(values[np.isfinite(values)])
    return float((steps < 0).sum() / rises) if (rises := (steps > 0).sum()) >= _FEWEST_RISES else np.nan


def _without_repeats(observed: dict[str, Observed]) -> Observed:
    """The series' own counts, less those that the columns of groups give in full: they would count twice."""
    main = observed[MAIN]
    given = {part: np.zeros(len(main.values), bool) for part in main.parts}
    for each in observed.values():
        for part in each.parts if splits(each, main) else ():
            given[part] |= each.values >= 0
    return replace(main, values=np.where(np.all(list(given.values()), axis=0), np.nan, main.values))


def _since_start(each: Observed, series: Series, start: Start | None) -> Observed:
    """Without the zeros before a fixed start, and without new counts of a day at whose end the model only starts."""
    if start is None or start.prior is not None:
        return each
    day = np.datetime64(start.date, "D")
    early = (series.dates < day) & (each.values == 0)
    if (series.kind, each.kind) == ("prevalence", "incidence"):
        early |= series.dates == day
    return replace(each, values=np.where(early, np.nan, each.values))
