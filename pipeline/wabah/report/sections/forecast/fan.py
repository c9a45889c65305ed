"""The fan chart and table of each model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.common.filenames import file_stem
from wabah.report.blocks import Block, Cell, Figure, Fold, Table, Text
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Chart, Dots, Line, Mark, upright
from wabah.report.charts.timelines import fan_marks, observed_marks, recent, timeline
from wabah.report.findings import verdict
from wabah.report.findings.evidence import evidence_of
from wabah.report.findings.names import fit_tags, method_name, model_name
from wabah.report.findings.region import Region, settings
from wabah.report.findings.rows import where
from wabah.report.language import Words
from wabah.report.sections.forecast.composition import composition, ordinary_from, ordinary_notices
from wabah.report.sections.forecast.late_reports import late_reports, nowcast_marks
from wabah.report.sections.forecast.outbreaks import rule_text, threshold_marks
from wabah.report.sections.forecast.streams import stream_forecasts
from wabah.report.style import BLUE, GREY, INK, VERMILION


def forecast(say: Words, region: Region) -> Iterator[Block]:
    headline, *others = region.models
    yield from _of_model(say, region, headline, "forecast")
    yield from rule_text(say, region)
    yield from late_reports(say, region)
    if others:
        yield _side_by_side(say, region)
    yield from stream_forecasts(say, region, headline)
    for model in others:
        summary = say("Forecast ({model})", model=model_name(say, region.results, model))
        blocks = [*_of_model(say, region, model, f"forecast-{file_stem(model)}"), *stream_forecasts(say, region, model)]
        yield Fold(summary, blocks, fit_tags(say, region, model))


def forecast_marks(say: Words, region: Region, model: str, small: bool = False) -> list[Mark]:
    fan = where(region.forecast, model=model)
    history = recent(region, fan)[-max(12, len(fan)) - region.silence * region.stopped if small else 0 :]
    cut = max(len(history) - settings(region.results)["incomplete"], 0)
    complete, incomplete = history[:cut], history[cut:]
    filling = region.nowcast[region.nowcast["date"] >= history["date"][0]] if len(region.nowcast) else region.nowcast
    marks = threshold_marks(say, region, model, history["date"][0])
    if len(filling):
        complete = complete[complete["date"] < filling["date"][0]]
        marks += nowcast_marks(say, filling, complete, small)
    marks += observed_marks(say, complete, 3 if small else 6)
    if len(incomplete):
        marks.append(Dots(days(incomplete["date"]), incomplete["value"], INK, say("Still incomplete"), 8, hollow=True))
    else:
        date, count = filling[["date", "q50"]][-1] if len(filling) else history[["date", "value"]][-1]
        link = days([date, fan["date"][0]]), [count, fan["q50"][0]]
        marks.insert(0, Line(*link, BLUE, width=1.2, dashed=True))
    return marks + fan_marks(say, fan, region.period, say("Forecast"))


def forecast_alt(say: Words, region: Region, model: str) -> str:
    last = verdict.expected(say, region, where(region.forecast, model=model)[-1])
    place = region.place or say("Forecast")
    return say("{region}: recent counts and the forecast, which ends at {last}.", region=place, last=last)


def fan_figure(say: Words, region: Region, model: str, file: str) -> Figure:
    caption = say(
        "The line is the middle of the forecast. If the model is right, the count falls in the dark band half of the "
        "time, and in the pale band 9 times in 10."
    )
    title = say("Forecast ({model})", model=model_name(say, region.results, model))
    doubts = verdict.skill_notices(say, evidence_of(region, model), region.period)
    caveats = [
        notice.title
        for notice in (*verdict.silence_notices(say, region), *doubts, *ordinary_notices(say, region, model))
    ]
    return Figure((_fan(say, region, model),), caption, file, title, fit_tags(say, region, model), caveats)


def _of_model(say: Words, region: Region, model: str, file: str) -> Iterator[Block]:
    yield fan_figure(say, region, model, file)
    yield from ordinary_notices(say, region, model)
    yield from composition(say, region, model)
    yield _table(say, region, model)
    if region.is_total:
        text = say(
            "This is the sum of the regions' forecasts. Its range allows for their erring together, and its middle can "
            "lie a little above the sum of theirs, as a surge in one region is not offset by the others."
        )
        yield Text(text, "muted")
        yield from (Text(say.note(note), "muted") for note in region.outcome(model).notes if not note.warning)
    name = model_name(say, region.results, model)
    method = method_name(say, where(region.forecast, model=model)["method"][0])
    yield Text(say("{model}, fitted by {method}.", model=name, method=method), "muted")


def _side_by_side(say: Words, region: Region) -> Table:
    fans = [where(region.forecast, model=model) for model in region.models]
    rows: list[list[str | Cell]] = [
        [say.date(targets[0]["date"], region.period), *(region.unit.cell(say, each) for each in targets)]
        for targets in zip(*fans, strict=True)
    ]
    headers = [say.period_header(region.period), *(model_name(say, region.results, model) for model in region.models)]
    return Table(headers, rows, say("The models side by side. Under each forecast is its 90% range."))


def _fan(say: Words, region: Region, model: str) -> Chart:
    marks, fan = forecast_marks(say, region, model), where(region.forecast, model=model)
    history, threshold = recent(region, fan), where(region.outlook, model=model)["threshold"][0]
    # A threshold far above everything would flatten the rest; the table still has it.
    if not len(region.thresholds) and threshold <= 3 * np.nanmax([*history["value"], *fan["q95"]]):
        ends = days([history["date"][0], fan["date"][-1]])
        label = say("Threshold ({threshold})", threshold=region.unit.exactly(say, threshold))
        marks.append(Line(ends, [threshold] * 2, VERMILION, label, width=1.3, dashed=True))
    chart = timeline(say, region, marks, forecast_alt(say, region, model))
    if (ordinary := ordinary_from(region, model)) is None:
        return chart
    line = upright(chart.y, float(days(ordinary)), GREY, say("From here, an ordinary year"))
    return replace(chart, marks=(*chart.marks, line))


def _table(say: Words, region: Region, model: str) -> Table:
    fan, outlook = where(region.forecast, model=model), where(region.outlook, model=model)
    latest = say("Chance above the latest count ({latest})", latest=region.unit.amount(say, outlook["latest"][0]))
    headers = [say.period_header(region.period), region.unit.header(say, say("Forecast"))]
    headers += [say("50% range"), say("90% range"), latest]
    chances = ["chance_rise"]
    ruled = len(region.thresholds) > 0 and np.isfinite(outlook["threshold"]).any()
    if ruled:
        headers += [say("Outbreak threshold"), say("Chance of passing the threshold")]
    elif not np.isnan(threshold := outlook["threshold"][0]):
        headers.append(say("Chance above {threshold}", threshold=region.unit.exactly(say, threshold)))
        chances.append("chance_above")
    rows = [
        [
            say.date(target["date"], region.period),
            *region.unit.with_ranges(say, target),
            *(say.chance(ahead[chance]) for chance in chances),
            *([say.number(ahead["threshold"]), say.chance(ahead["chance_above"])] if ruled else []),
        ]
        for target, ahead in zip(fan, outlook, strict=True)
    ]
    return Table(headers, rows)
