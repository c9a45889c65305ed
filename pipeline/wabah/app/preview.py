"""A reading as the report's blocks, so that the user can check it before anything is fitted."""

import re
from collections.abc import Iterator

import numpy as np

from wabah.ingest.reader import Reading
from wabah.observations.units import one_case
from wabah.report.blocks import Block, Bullets, Figure, Fold, Notice, Text
from wabah.report.charts.axes import count_axis, date_axis
from wabah.report.charts.chart import Chart
from wabah.report.charts.timelines import observed_marks
from wabah.report.findings.names import some
from wabah.report.findings.region import newest_counts
from wabah.report.findings.rows import Rows, by_region
from wabah.report.language import Words
from wabah.report.sections.provenance import accounts_table
from wabah.series.panel import WHOLE_AREA

_MOST_CHARTS = 4


def series_blocks(say: Words, reading: Reading) -> Iterator[Block]:
    regions = by_region(newest_counts(reading.table, reading.period))
    first, last = (say.date(date, reading.period) for date in reading.table["date"].agg(["min", "max"]))
    text = say(
        "One count a {period}, from {first} to {last}.", period=say.period(reading.period), first=first, last=last
    )
    if list(regions) != [WHOLE_AREA]:
        text += " " + say("Regions ({count}): {regions}.", count=say.count(len(regions)), regions=some(say, [*regions]))
    yield Text(text)
    yield from (Notice("", without_flags(say.note(note))) for note in reading.notes if note.warning)
    largest = sorted(regions, key=lambda name: -np.nansum(regions[name]["value"]))[:_MOST_CHARTS]
    charts = tuple(_chart(say, reading, name, regions[name], alone=len(regions) == 1) for name in largest)
    caption = say("Cases per {period}", period=say.period(reading.period))
    caption = say("People ill at one time") if reading.kind == "prevalence" else caption
    if len(regions) > _MOST_CHARTS:
        caption += ". " + say("These are the {count} regions with the most cases.", count=_MOST_CHARTS)
    yield Figure(charts, caption)


def account_blocks(say: Words, reading: Reading) -> Iterator[Block]:
    yield accounts_table(say, reading.accounts)
    notes = [without_flags(say.note(note)) for note in reading.notes if not note.warning]
    yield Fold(say("How the file was read"), [Bullets(notes)])


def without_flags(text: str) -> str:
    """The reader's later sentences may name a flag of the command line, which the page's buttons stand for."""
    first, *others = re.split(r"(?<=[.?])\s+(?=[A-Z])", text)
    return " ".join([first, *(each for each in others if not re.search(r"(?<!\S)--\w", each))])


def _chart(say: Words, reading: Reading, name: str, rows: Rows, alone: bool) -> Chart:
    title = "" if name == WHOLE_AREA else name
    x = date_axis(say, rows["date"], reading.period, 5 if alone else 3)
    y = count_axis(say, [rows["value"]], most=5 if alone else 3, step=one_case(reading.table["value"].to_numpy(float)))
    alt = f"{title} {say('Cases in all')}: {say.count(np.nansum(rows['value']))}".strip()
    return Chart(x, y, tuple(observed_marks(say, rows, 4)), alt, title, "medium" if alone else "small")
