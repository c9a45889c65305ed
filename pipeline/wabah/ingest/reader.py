"""Read a file of case counts: unpack it, find its table, extract the counts, and lay them on a calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wabah.common.arrays import Dates
from wabah.common.notes import Note
from wabah.ingest import sheets, view
from wabah.ingest.accounts import Accounts
from wabah.ingest.calendar import conversion, editions, line_lists, meaning, oddities, summed_regions
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, is_span, span_name
from wabah.ingest.dates import future
from wabah.ingest.files import renamings
from wabah.ingest.files.finding import short_names
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import PERIODS, ZEROS, Choice, ReadError, listed
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.text import region_names
from wabah.ingest.unpack import containers
from wabah.series.panel import WHOLE_AREA, Kind
from wabah.series.periods import MEAN_DAYS, Period, shift


@dataclass(frozen=True)
class Reading:
    """The tidy series, what it counts, how the file was read, where its counts went, and the marked sheet."""

    table: pd.DataFrame
    kind: Kind
    period: Period
    notes: tuple[Note, ...]
    accounts: Accounts
    view: dict[str, Any] = field(default_factory=dict)


def read_file(path: Path, options: ReadOptions) -> Reading:
    return read_files([path], options)


def read_files(paths: Sequence[Path], options: ReadOptions) -> Reading:
    """Files for different periods or places are joined, and dated exports of one table are its versions.

    Raises ReadError where a file is damaged or can be read in more than one way.
    """
    stated, place = options.stated(), paths[0].name or str(paths[0])
    options, extract = options.following(stated), None
    if len(paths) > 1:
        from wabah.ingest.files import joining  # one file need not wait for it

        extract = joining.extract_all(paths, options)
    try:
        extract = extract or sheets.extract_best(containers.sheets_in(paths[0], options), place, options)
        pa.default_memory_pool().release_unused()
        reading = _reading(extract, short_names(paths), options)
    except ReadError as fault:
        fault.view = view.with_layout(extract.view, extract.layout, stated) if extract else fault.view
        raise fault.at(place if len(paths) == 1 else f"{place}, ...") from None
    return replace(reading, view=view.with_layout(extract.view, extract.layout, stated))


def _reading(extract: Extract, files: list[str], options: ReadOptions) -> Reading:
    """Also enters in the layout what the counts show: their kind, and the regions that are sums."""
    options = options.model_copy(update={"weeks": extract.layout.weeks})
    period = options.period or extract.period
    is_known = options.period or options.layout.period or options.kind == "linelist" or period != "day"
    if not (is_known or np.ptp(extract.counts.date)):
        choices = [Choice(label, {"period": each}) for each, label in PERIODS.items()]
        message = "there is one date only, {date}, so the period is unknown. Give --period."
        raise ReadError(message, choices, date=extract.counts.date[0])
    if MEAN_DAYS[period] < MEAN_DAYS[extract.period]:
        message = "the counts are by {period}, and cannot be split into {shorter}s. Leave out --period."
        raise ReadError(message, period=Note(extract.period), shorter=Note(period))
    published, ledger = _sorted(summed_regions.left_out(extract, options)), extract.ledger
    if options.kind == "linelist":
        published = line_lists.up_to_export(published, extract.period, [*files, *extract.stamps], options, ledger)
        extract = replace(extract, last=max(extract.last, published.date.max()))
    else:
        if published.as_of is not None and len(files) == 1:
            renamings.check(published, options)
        renamings.check_successions(versions.newest(published), len(files) > 1, options, ledger)
    kinds = meaning.kinds_of(versions.newest(published), extract, ledger)
    extract.layout.kind = kinds["value"]
    published = meaning.as_their_kinds(published, kinds)
    counts = versions.newest(published)
    if np.isnan(counts.value).all():
        raise ReadError("the newest version of every count is empty. Check --as-of-column.")
    counts = counts.take(counts.date <= _end(counts, extract, options, ledger))
    counts = conversion.converted(counts, extract, kinds, options, ledger)
    if np.isnan(counts.value).all():
        if period != extract.period:
            raise ReadError(
                "no {period} has a count for each of its {shorter}s. Leave out --period, or give --blanks-are-zeros if "
                "what is absent had no cases.",
                [ZEROS],
                period=Note(period),
                shorter=Note(extract.period),
            )
        raise ReadError("a running total needs two dates to give new cases. Add the next, or check --kind.")
    counts = _without_empty_regions(counts, ledger)
    counts = counts.take(counts.date <= counts.last_known())
    kind: Kind = "prevalence" if kinds["value"] == "prevalence" else "incidence"
    oddities.point_out(_with_population(counts, options, Notes()), period, kind, ledger)
    if published.as_of is not None:
        counts = editions.of_series(counts, published, extract, kinds, options)
    accounts = ledger.closed(kept=float(np.nansum(versions.newest(counts).value)))
    if accounts.unexplained:
        message = "The counts do not add up: {amount} is not accounted for. Compare the series with the file."
        ledger.warn(message, amount=round(accounts.unexplained, 3))
    table = _tidy(_with_population(counts, options, ledger), list(kinds))
    said_once = tuple({str(note): note for note in ledger.said}.values())
    return Reading(table, kind, period, said_once, accounts)


def _sorted(counts: DatedCounts) -> DatedCounts:
    order = sorted(range(len(counts.names)), key=counts.names.__getitem__)
    return replace(counts, names=sorted(counts.names), region=np.argsort(order)[counts.region]).in_order()


def _end(counts: DatedCounts, extract: Extract, options: ReadOptions, notes: Notes) -> np.datetime64:
    """Forms are often drawn up for the whole year, blank or with zeros, and filled in as it goes."""
    last = counts.last_known()
    if options.blanks_are_zeros:
        last = max(min(last, shift(extract.last, 0, extract.period).max()), counts.last_case())
    if last > future.today():
        begun = future.has_begun(counts.date, extract.period)
        if begun.any() and not counts.has_cases()[~begun].any():
            last = counts.date[begun].max()
    if (counts.date > last).any():
        notes.say("The periods after {date} have no counts yet, and were left out.", date=str(last))
    return last


def _without_empty_regions(counts: DatedCounts, notes: Notes) -> DatedCounts:
    starts = np.flatnonzero(counts.starts())
    has_counts = np.logical_or.reduceat(~np.isnan(counts.value), starts)
    if empty := [counts.names[region] for region in counts.region[starts[~has_counts]]]:
        notes.warn("Regions left out because they have no counts: {regions}.", regions=listed(empty))
    return counts.take(np.repeat(has_counts, np.diff(starts, append=len(counts))))


def _with_population(counts: DatedCounts, options: ReadOptions, notes: Notes) -> DatedCounts:
    if options.population is None:
        return counts
    people = counts.others.get("population", np.full(len(counts), np.nan))
    if isinstance(options.population, dict):
        given = np.full(len(counts.names), np.nan)
        for name, size in options.population.items():
            only = counts.names == [WHOLE_AREA] and len(options.population) == 1
            given[0 if only else region_names.position(name, counts.names, "--population")] = size
        people = np.where(np.isnan(given[counts.region]), people, given[counts.region])
    else:
        people = np.full(len(counts), options.population)
        if counts.region[0] != counts.region[-1]:
            notes.warn("Every region was given the same population.")
    return replace(counts, others={**counts.others, "population": people})


def _in_seconds(days: Dates) -> Dates:
    """As pandas holds dates. NumPy's own conversion takes several times as long."""
    return np.asarray((days.view(np.int64) * 86_400).view("datetime64[s]"))


def _tidy(counts: DatedCounts, counted: list[str]) -> pd.DataFrame:
    others = {name: column for name, column in counts.others.items() if not is_span(name)}
    columns = {
        "region": pd.array(counts.names, dtype="str").take(counts.region),
        "date": _in_seconds(counts.date),
        "value": counts.value,
    }
    if not np.isnan(people := others.pop("population", np.empty(0))).all():
        columns["population"] = people
    if counts.as_of is not None:
        columns["as_of"] = _in_seconds(counts.as_of)
    for name in ("value", *others):
        columns[name] = values = others.get(name, counts.value)
        if name in counted and span_name(name) in counts.others and ((spans := counts.alone(name).spans()) > 1).any():
            columns[span_name(name)] = np.where(np.isnan(values), np.nan, spans)
    return pd.DataFrame(columns, copy=False)
