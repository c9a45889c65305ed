"""What earlier forecasts said at the time, beside what happened."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wabah.forecasting.baselines import BASELINES, FLAT
from wabah.report.blocks import Block, Cell, Figure, Fold, Heading, Notice, Table, Tag, Text
from wabah.report.charts.timelines import interval_marks, observed_marks, timeline
from wabah.report.findings import verdict
from wabah.report.findings.evidence import FEWEST_ORIGINS, missed_too_often
from wabah.report.findings.names import flat_name, model_name
from wabah.report.findings.region import Region, settings
from wabah.report.findings.rows import Rows, where
from wabah.report.findings.units import Unit
from wabah.report.language import Words
from wabah.series import periods
from wabah.series.periods import Period

_MOST_IN_VIEW = 8
_PERIODS_BEFORE = 6


def region_record(say: Words, region: Region) -> Iterator[Block]:
    if not settings(region.results)["earlier"]:
        return
    title, line = say("Track record"), record_line(say, region.track_record, region.period)
    yield Heading(title)
    yield Text(line)
    if not len(said := _said(region.track_record)):
        return
    newest = said[np.lexsort((said["horizon"], -said["date"].astype(int)))]
    nearest = newest[np.unique(newest["date"], return_index=True)[1]]
    start = periods.shift(nearest["date"][0], -_PERIODS_BEFORE, region.period)
    shown = region.series[region.series["date"] >= start]
    marks = [*interval_marks(say, nearest, say("Forecast at the time")), *observed_marks(say, shown, 4.5)]
    caption = say("Each bar is the last forecast that was made for its period.")
    yield Figure((timeline(say, region, marks, f"{title}. {line}"),), caption, "track-record", title)
    names = {model: model_name(say, region.results, model) for model in said["model"] if model != region.models[0]}
    yield targets_table(say, newest[:_MOST_IN_VIEW], region.period, names)
    if len(older := newest[_MOST_IN_VIEW:]):
        yield Fold(say("Older forecasts"), [targets_table(say, older, region.period, names)])


def overall_record(say: Words, regions: Sequence[Region], links: Mapping[str, str]) -> Iterator[Block]:
    if not settings(regions[0].results)["earlier"]:
        return
    yield Heading(say("Track record"))
    yield Text(record_line(say, pooled(regions), regions[0].period))
    if scored := {region.name: region.track_record for region in regions if len(region.track_record)}:
        yield Fold(say("For each region"), [regions_table(say, scored, regions[0].period, links)])


def record_notices(say: Words, record: Rows) -> Iterator[Notice]:
    if len(held := _held(_said(record))) and missed_too_often(int(held.sum()), len(held)):
        text = verdict.held_only(say, int(held.sum()), len(held))
        yield Notice(say("Earlier forecasts missed too often."), text)


def pooled(regions: Sequence[Region]) -> Rows:
    return np.concatenate([region.track_record for region in regions if not region.is_total])


def record_line(say: Words, record: Rows, period: Period) -> str:
    if not len(said := _said(record)):
        return say("No earlier forecast has a complete count to be checked against yet.")
    line = say(
        "Earlier forecasts had the reported count within their 90% range in {inside} of {count} checks.",
        inside=say.count(_held(said).sum()),
        count=say.count(len(said)),
    )
    if not np.isnan(ratio := _relative_wis(record)):
        flat = flat_name(say, period).lower()
        line += " " + say(
            "Against “{flat}”, their error was {compared}.", flat=flat, compared=verdict.compared(say, ratio)
        )
    few = len(np.unique(said["origin"])) < FEWEST_ORIGINS
    return f"{line} {say('That is too few tests to be sure.')}" if few else line


def targets_table(say: Words, record: Rows, period: Period, model_names: Mapping[str, str]) -> Table:
    said, unit = _said(record), Unit.of(record["observed"])
    rows: list[list[str | Cell]] = [
        [
            Cell(
                say.date(row["date"], period),
                model_names.get(row["model"], ""),
                () if held else (Tag(say("outside range")),),
            ),
            say.duration(row["horizon"], period),
            unit.cell(say, row),
            unit.amount(say, row["observed"]),
        ]
        for row, held in zip(said, _held(said), strict=True)
    ]
    headers = [say.period_header(period), say("Ahead"), say("Forecast at the time"), say("Reported")]
    return Table(headers, rows, say("Under each forecast is its 90% range."))


def regions_table(say: Words, records: Mapping[str, Rows], period: Period, links: Mapping[str, str]) -> Table:
    rows: list[list[str | Cell]] = []
    for name, record in records.items():
        said = _said(record)
        held = say("{count} of {total}", count=say.count(_held(said).sum()), total=say.count(len(said)))
        miss = np.abs(said["q50"] - said["observed"]).mean()
        rows.append([Cell(name, link=links.get(name, "")), held, say.number(miss), say.decimal(_relative_wis(record))])
    note = say(
        "Relative WIS is the WIS divided by that of “{flat}”. Below 1 is better.", flat=flat_name(say, period).lower()
    )
    return Table([say("Region"), say("In 90% range"), "MAE", say("Relative WIS")], rows, note)


def _said(record: Rows) -> Rows:
    return record[~np.isin(record["model"], BASELINES)]


def _held(said: Rows) -> Rows:
    return np.asarray((said["q05"] <= said["observed"]) & (said["observed"] <= said["q95"]))


def _relative_wis(record: Rows) -> float:
    """There is none if the baseline made no error, or lacks the counts before some forecast."""
    said, flat = _said(record), where(record, model=FLAT)
    return float(said["wis"].sum() / flat["wis"].sum()) if len(said) == len(flat) and flat["wis"].any() else np.nan
