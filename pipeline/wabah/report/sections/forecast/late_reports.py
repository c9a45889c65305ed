"""What the counts that are still filling up will come to."""

from collections.abc import Iterator

import numpy as np

from wabah.report.blocks import Block, Heading, Notice, Table, Text
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Dots, Line, Mark, segments
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Rows
from wabah.report.language import Words
from wabah.report.style import INK, PURPLE


def nowcast_notices(say: Words, region: Region) -> Iterator[Notice]:
    if len(region.nowcast) and not region.stopped:
        last = region.nowcast[-1]
        title = say("The count for {date} is not final.", date=say.date(last["date"], region.period))
        text = say(
            "It is {reported} so far, and should come to about {count} (90% range {span}). Below, “the latest count” "
            "is that estimate.",
            reported=region.unit.amount(say, last["reported"]),
            count=region.unit.amount(say, last["q50"]),
            span=region.unit.amounts(say, last["q05"], last["q95"]),
        )
        yield Notice(title, text, "plain")


def nowcast_marks(say: Words, rows: Rows, before: Rows, small: bool) -> list[Mark]:
    """The line of the counts `before` goes on through the estimates, so that no false fall is drawn."""
    x = days(rows["date"])
    width = 3 if small or len(rows) > 7 else 7
    return [
        Line(np.r_[days(before["date"][-1:]), x], np.r_[before["value"][-1:], rows["q50"]], PURPLE, width=1.2),
        Line(segments(x, x), segments(rows["q05"], rows["q95"]), PURPLE, width=width, opacity=0.45),
        Dots(x, rows["reported"], INK, say("Reported so far"), 5 if small else 7, hollow=True),
        Dots(x, rows["q50"], PURPLE, say("Expected with late reports"), 4 if small else 8),
    ]


def late_reports(say: Words, region: Region) -> Iterator[Block]:
    if not len(region.nowcast):
        return
    yield Heading(say("Late reports"))
    yield Text(
        say(
            "Earlier versions of the data show how counts change after they are first reported. The forecast starts "
            "from what the last counts should come to, and allows for the doubt in that."
        )
    )
    headers = [say.period_header(region.period), say("Reported so far"), say("Expected with late reports")]
    rows = [
        [
            say.date(row["date"], region.period),
            region.unit.amount(say, row["reported"]),
            region.unit.amount(say, row["q50"]),
            region.unit.amounts(say, row["q05"], row["q95"]),
        ]
        for row in np.flip(region.nowcast)
    ]
    yield Table([*headers, say("90% range")], rows)
