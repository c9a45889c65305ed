"""The tables of what each scenario does: to the cases, and to every other stream and group."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.calibrate.model.streams import MAIN
from wabah.forecasting.variants import NO_CHANGE
from wabah.report.blocks import Block, Cell, Fold, Heading, Table, Tag, Text
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, Rows, distinct, where
from wabah.report.findings.units import Unit
from wabah.report.language import MISSING, Words
from wabah.report.sections.forecast.season import PEAK_MAY_BE_LATER
from wabah.report.sections.scenarios.wording import periods_in, scenario_name

_ENDS = ("", "_low", "_high")


def main_table(say: Words, region: Region, rows: Rows) -> Table:
    unit = region.unit
    headers = [say("Cases in all"), say("Cases averted")] if unit.is_cases else _total_headers(say, unit)
    note = say("Under each number is its 90% range. The peak is the highest period of the scenario.")
    if unit.rate:
        note += " " + say("Rates cannot be added up, so their average is given.")
    cells = [
        [
            Cell(scenario_name(say, row["scenario"]), tags=(Tag(say("assumed")),) if row["rests_on"] else ()),
            *_totals(say, region, unit, row, "cases", "cases_averted"),
            *_peak(say, region, unit, row),
        ]
        for row in rows
    ]
    return Table([say("Scenario"), *headers, say("Share averted"), say("Peak size"), say("Peak date")], cells, note)


def further_effects(say: Words, region: Region, model: str) -> Iterator[Block]:
    """A stream that was fitted to a column is in view. The rest is folded away."""
    rows, fitted = where(region.scenario_effects, model=model), region.outcome(model).streams
    others: list[Block] = []
    groups: list[Block] = []
    for stream, group in distinct(rows[["stream", "group"]]) if len(rows) else ():
        if (stream, group) == (MAIN, ""):
            continue
        name = region.unit.label(say) if stream == MAIN else say.known(stream)
        title = say("Effect on {stream}", stream=f"{name} [{group}]" if group else name)
        blocks: list[Block] = [Heading(title, 2), _table(say, region, where(rows, stream=stream, group=group))]
        if stream in fitted and not group:
            yield from blocks
        else:
            (groups if group else others).extend(blocks)
    caveat = Text(say("No column was fitted to these, so they rest on the model's assumptions."), "muted")
    if others:
        names = say.listed(say.known(name) for name in distinct(rows["stream"]) if name not in (MAIN, *fitted))
        yield Fold(say("Effect on {stream}", stream=names), [caveat, *others])
    if groups:
        yield Fold(say("Effect on each group"), groups)


def _table(say: Words, region: Region, rows: Rows) -> Table:
    """People who are counted at one time have a peak, and no total."""
    unit = region.unit if rows["stream"][0] == MAIN else replace(region.unit, name="")
    summed = bool(np.isfinite(rows["total"]).any())
    headers = [say("Scenario"), *([*_total_headers(say, unit, False), say("Share averted")] if summed else [])]
    cells = [
        [
            Cell(scenario_name(say, row["scenario"])),
            *(_totals(say, region, unit, row, "total", "averted") if summed else []),
            *_peak(say, region, unit, row),
            _share(say, row, "percent_off_peak"),
        ]
        for row in rows
    ]
    return Table([*headers, say("Peak size"), say("Peak date"), say("Peak lowered by")], cells)


def _total_headers(say: Words, unit: Unit, named: bool = True) -> list[str]:
    headers = [say("Average"), say("Lowered by")] if unit.rate else [say("In all"), say("Averted")]
    return [unit.header(say, each) for each in headers] if named else headers


def _totals(say: Words, region: Region, unit: Unit, row: Row, total: str, averted: str) -> list[Cell]:
    periods = periods_in(region, row["model"]) if unit.rate else 1
    saved = Cell(MISSING) if row["scenario"] == NO_CHANGE else _amount(say, unit, row, averted, periods)
    return [_amount(say, unit, row, total, periods), saved, _share(say, row, "percent_averted")]


def _peak(say: Words, region: Region, unit: Unit, row: Row) -> list[Cell]:
    peak, first, last = (say.date(row[f"peak_date{end}"], region.period) for end in _ENDS)
    later = (Tag(say("may be later")),) if row["still_rising"] > PEAK_MAY_BE_LATER else ()
    return [_amount(say, unit, row, "peak_size"), Cell(peak, say.span(first, last) if first != last else "", later)]


def _amount(say: Words, unit: Unit, row: Row, name: str, periods: int = 1) -> Cell:
    middle, low, high = (row[f"{name}{end}"] / periods for end in _ENDS)
    text, span = unit.amount(say, middle), unit.amounts(say, low, high)
    return Cell(text, span if span != text else "")


def _share(say: Words, row: Row, name: str) -> Cell:
    if row["scenario"] == NO_CHANGE:
        return Cell(MISSING)
    share, low, high = (say.percent(row[f"{name}{end}"] / 100) for end in _ENDS)
    return Cell(share, say.span(low, high) if low != high else "")
