"""A forecast of half a year or more as a whole: its total and its peak."""

from collections.abc import Iterator

import numpy as np

from wabah.report.blocks import Block, Card, Cards, Text
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, where
from wabah.report.language import Words

PEAK_MAY_BE_LATER = 0.25  # the chance that the last period is the highest


def season_blocks(say: Words, region: Region) -> Iterator[Block]:
    for row in where(region.season, model=region.models[0]):
        facts = _facts(say, region, row)
        yield Cards([Card(label, value, f"{span}. {remark}".strip()) for label, value, span, remark in facts])
        if region.unit.rate:
            yield Text(say("There is no total, as rates cannot be added up."), "muted")


def season_lines(say: Words, region: Region) -> Iterator[str]:
    """For the terminal."""
    for row in where(region.season, model=region.models[0]):
        yield " ".join(f"{label}: {value} ({span})." for label, value, span, _ in _facts(say, region, row))


def _facts(say: Words, region: Region, row: Row) -> Iterator[tuple[str, str, str, str]]:
    """Each with its label, value, range and remark."""
    unit, period, end = region.unit, region.period, say.date(row["end"], region.period)

    def ranged(name: str) -> tuple[str, str]:
        span = unit.amounts(say, row[f"{name}_low"], row[f"{name}_high"])
        return unit.named(say, row[name]), say("90% range: {span}", span=span)

    if np.isfinite(row["total"]) and not unit.rate:
        yield say("Total up to {date}", date=end), *ranged("total"), ""
    above = say("It can lie above the chart's line, as the peak's date is not known.")
    yield say("Highest {period}", period=say.period(period)), *ranged("peak_size"), above
    peak, first, last = (say.date(row[f"peak_date{ending}"], period) for ending in ("", "_low", "_high"))
    span = say("90% range: {span}", span=first if first == last else say.span(first, last))
    later = say("The peak may come after {date}.", date=end) if row["still_rising"] > PEAK_MAY_BE_LATER else ""
    yield say("When it comes"), peak, span, later
