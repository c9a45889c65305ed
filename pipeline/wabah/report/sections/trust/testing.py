"""The held-out test and the backtest of one region."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.common.filenames import file_stem
from wabah.forecasting.baselines import FLAT
from wabah.report.blocks import Block, Cell, Figure, Fold, Heading, Notice, Table, Tag, Text
from wabah.report.charts.axes import days
from wabah.report.charts.chart import Chart, Dots, Line
from wabah.report.charts.timelines import fan_marks, interval_marks, observed_marks, timeline
from wabah.report.findings import verdict
from wabah.report.findings.evidence import FEWEST_ORIGINS, evidence_of
from wabah.report.findings.names import cause, flat_name, method_name, model_name, unconverged
from wabah.report.findings.region import Region, settings
from wabah.report.findings.rows import Rows, where
from wabah.report.language import Words
from wabah.report.sections.forecast.outbreaks import past_warnings
from wabah.report.sections.trust import scores
from wabah.report.sections.trust.published import published
from wabah.report.sections.trust.track_record import region_record
from wabah.report.sections.trust.variants import variants
from wabah.report.style import ORANGE, VERMILION
from wabah.series import periods


def testing(say: Words, region: Region) -> Iterator[Block]:
    evidence, results = evidence_of(region), region.results
    yield Text(verdict.skill_line(say, evidence, region.period))
    yield from scores.hindsight_notices(say, results)
    if (region.series["span"] > 1).any():
        yield Text(say("Counts that cover several periods are not scored, as each forecast is of one period."))
    yield from _failures(say, region)
    yield from region_record(say, region)
    if len(warned := where(region.warning_scores, model=region.models[0])) or len(region.thresholds):
        yield from past_warnings(say, warned, region.period)
    yield from _holdout(say, region)
    yield from published(say, region)
    yield from _backtest(say, region)
    if evidence.score is not None:
        tested = where(region.scores, evaluation=evidence.score["evaluation"])
        yield from variants(say, results, tested)
        yield scores.glossary(say, results)
    for name in dict.fromkeys(name for model in region.models for name in region.outcome(model).streams):
        yield Fold(say("Tests of {stream}", stream=say.known(name)), list(_of_stream(say, region.of_stream(name))))


def _of_stream(say: Words, stream: Region) -> Iterator[Block]:
    evidence = evidence_of(stream)
    yield Text(verdict.skill_line(say, evidence, stream.period))
    for block in (*_holdout(say, stream), *_backtest(say, stream)):
        if isinstance(block, Figure):
            yield replace(
                block, file=f"{block.file}-{file_stem(stream.stream)}", title=f"{block.title}: {stream.stream}"
            )
        else:
            yield block


def _failures(say: Words, region: Region) -> Iterator[Notice]:
    for model in region.models:
        name, failures = model_name(say, region.results, model), region.outcome(model).failures
        if "holdout" in failures:
            yield Notice(say("The held-out test of {model} failed.", model=name), cause(say, failures["holdout"]))
        if "backtest" in failures:
            title = say("Some backtest forecasts of {model} failed, and are left out of the scores.", model=name)
            yield Notice(title, cause(say, failures["backtest"]))


def _holdout(say: Words, region: Region) -> Iterator[Block]:
    rows = where(region.evaluation, evaluation="holdout")
    own, flat = where(rows, model=region.models[0]), where(rows, model=FLAT)
    if not len(own):
        return
    tags, length = unconverged(say, *own["converged"]), settings(region.results)["holdout"]
    yield Heading(say("Held-out test"), tags=tags)
    text = say(
        "The last counts ({length}) were hidden, and a separate fit, by {method}, forecast them. One such test "
        "says little by itself.",
        length=say.duration(length, region.period),
        method=method_name(say, own["method"][0]),
    )
    if len(own) < length:
        text += " " + say("Only the periods that have a complete count of their own are scored.")
    yield Text(text)
    seen = periods.shift(own["origin"][0], -settings(region.results)["incomplete"], region.period)
    history, flat_label = region.series[region.series["date"] <= seen], flat_name(say, region.period)
    marks = [
        *observed_marks(say, history[-max(6, 2 * length) :]),
        *fan_marks(say, own, region.period, say("Forecast")),
        Line(days(flat["date"]), flat["q50"], ORANGE, flat_label, dashed=True),
        Dots(days(own["date"]), own["observed"], VERMILION, say("Hidden counts"), 9),
    ]
    held = (own["q05"] <= own["observed"]) & (own["observed"] <= own["q95"])
    caption = say("Hidden counts within the 90% range: {inside} of {count}.", inside=held.sum(), count=len(own))
    title = say("Held-out test")
    yield Figure((timeline(say, region, marks, f"{title}. {caption}"),), caption, "holdout", title, tags)
    headers = [say.period_header(region.period), say("Reported"), say("Forecast"), say("90% range"), flat_label]
    flat_on = dict(zip(flat["date"], flat["q50"], strict=True))
    cells: list[list[str | Cell]] = [
        [
            Cell(say.date(row["date"], region.period), tags=() if within else (Tag(say("outside range")),)),
            region.unit.amount(say, row["observed"]),
            region.unit.amount(say, row["q50"]),
            region.unit.amounts(say, row["q05"], row["q95"]),
            region.unit.amount(say, flat_on.get(row["date"], np.nan)),
        ]
        for row, within in zip(own, held, strict=True)
    ]
    yield Table(headers, cells)
    held_out = where(region.scores, evaluation="holdout")
    yield scores.score_table(say, region.results, held_out)
    yield scores.by_horizon(say, region.results, held_out)


def _backtest(say: Words, region: Region) -> Iterator[Block]:
    own = where(region.evaluation, evaluation="backtest", model=region.models[0])
    if not len(own):
        if not settings(region.results)["backtest"]:
            yield Text(say("There is no backtest: the series is too short for one, or it was switched off."), "muted")
        elif "backtest" not in region.outcome(region.models[0]).failures:
            yield Text(say("There is no backtest here: the periods that it forecast have no counts to score."), "muted")
        return
    origins = np.unique(own["origin"])
    yield Heading(say("Backtest"))
    text = say(
        "The forecast was made again from past dates ({count} in all, {first} to {last}), each time without the later "
        "counts, by {method}.",
        count=len(origins),
        first=say.date(origins[0], region.period),
        last=say.date(origins[-1], region.period),
        method=method_name(say, own["method"][0]),
    )
    if len(origins) < FEWEST_ORIGINS:
        text += " " + say("With fewer than {count} dates, a good score may well be luck.", count=FEWEST_ORIGINS)
    yield Text(text)
    steps = sorted({int(own["horizon"].min()), int(own["horizon"].max())})
    charts = tuple(_past_forecasts(say, region, where(own, horizon=step), own) for step in steps)
    caption = say("Each bar is a past forecast. The reported count should pass through 9 bars in 10.")
    yield Figure(charts, caption, "backtest", say("Past forecasts against reported counts"))
    tested = where(region.scores, evaluation="backtest")
    yield scores.score_table(say, region.results, tested)
    if not region.stream:
        yield from scores.comparison(say, region.results, tested)
    yield scores.by_horizon(say, region.results, tested)


def _past_forecasts(say: Words, region: Region, rows: Rows, every: Rows) -> Chart:
    dates = region.series["date"]
    shown = region.series[(dates >= every["origin"].min()) & (dates <= every["date"].max())]
    title = say("{length} ahead", length=say.duration(rows["horizon"][0], region.period))
    marks = [*interval_marks(say, rows, say("Forecast")), *observed_marks(say, shown, 4.5)]
    return timeline(say, region, marks, f"{say('Past forecasts against reported counts')}: {title}", title, "medium")
