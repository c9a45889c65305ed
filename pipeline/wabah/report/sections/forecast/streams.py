"""The forecast of each further stream, such as deaths, and its fit."""

from collections.abc import Iterator

import numpy as np

from wabah.common.filenames import file_stem
from wabah.report.blocks import Block, Figure, Heading, Notice, Table
from wabah.report.charts.timelines import fan_marks, observed_marks, recent, timeline
from wabah.report.findings import verdict
from wabah.report.findings.evidence import evidence_of
from wabah.report.findings.names import fit_tags, titled
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Rows, where
from wabah.report.language import Words
from wabah.report.style import GREEN


def stream_forecasts(say: Words, region: Region, model: str) -> Iterator[Block]:
    for name, made in region.outcome(model).streams.items():
        stream, tags = region.of_stream(name), fit_tags(say, region, model)
        title, fan = say("Forecast of {stream}", stream=say.known(name)), where(stream.forecast, model=model)
        doubts = list(verdict.skill_notices(say, evidence_of(stream, model), region.period))
        if made["sparse"]:
            text = say(
                "It has too few counts to show a trend of its own, or is a survey. So its forecast holds only if the "
                "model is right and transmission stays as fitted, and its ranges may be far too narrow."
            )
            alone = say("The forecast of {stream} comes from the model alone.", stream=say.known(name))
            doubts.insert(0, Notice(alone, text))
            marks = [*fan_marks(say, _fitted(stream, model), region.period, say("Fit"), GREEN, inner=False)]
        else:
            doubts, marks = [*verdict.silence_notices(say, stream), *doubts], []
        marks += observed_marks(say, stream.series if made["sparse"] else recent(stream, fan))
        chart = timeline(say, stream, [*marks, *fan_marks(say, fan, region.period, say("Forecast"))], title)
        caption = say("From the column “{column}”.", column=region.results.sources[name].column)
        if made["declared"] < 1:
            caption += " " + say(
                "Of this forecast, {share} is the calibrated model. The rest follows the column's own trend, and the "
                "main counts where they have foretold it.",
                share=say.percent(made["declared"]),
            )
        file, caveats = f"forecast-{file_stem(model)}-{file_stem(name)}", [each.title for each in doubts]
        yield Heading(title, tags=tags)
        yield from doubts
        yield Figure((chart,), caption, file, titled(say, region, model, title), tags, caveats)
        rows = [[say.date(target["date"], region.period), *stream.unit.with_ranges(say, target)] for target in fan]
        yield Table([say.period_header(region.period), say("Forecast"), say("50% range"), say("90% range")], rows)


def stream_fits(say: Words, region: Region, model: str) -> Iterator[Block]:
    charts, title = [], say("Fit to the further streams")
    for name in region.outcome(model).streams:
        fan = _fitted(stream := region.of_stream(name), model)
        counts = stream.series[np.isin(stream.series["date"], fan["date"])]
        marks = [*fan_marks(say, fan, region.period, say("Fit")), *observed_marks(say, counts, 5)]
        charts.append(timeline(say, stream, marks, f"{title}: {name}", size="medium"))
    if charts:
        caption, tags = say("About 9 counts in 10 should lie within the pale band."), fit_tags(say, region, model)
        yield Heading(title, 2, tags)
        yield Figure(tuple(charts), caption, f"streams-{file_stem(model)}", titled(say, region, model, title), tags)


def _fitted(stream: Region, model: str) -> Rows:
    rows = where(stream.streams, model=model, stream=stream.stream)
    return rows[np.flatnonzero(np.isfinite(rows["q50"]))]
