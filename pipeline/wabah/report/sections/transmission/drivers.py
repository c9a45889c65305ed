"""R over time, scenarios, and the analysis of each declared model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.report.blocks import Block, Figure, Fold, Heading, Text
from wabah.report.charts.axes import date_axis, days, linear_axis, log_axis
from wabah.report.charts.chart import Chart, across, upright
from wabah.report.charts.timelines import fan_marks
from wabah.report.findings.names import figure_file, fit_tags, model_name, titled
from wabah.report.findings.region import Region
from wabah.report.findings.rows import where
from wabah.report.language import Words
from wabah.report.sections.scenarios.section import left_out_notices, scenario_blocks
from wabah.report.sections.transmission.control import control
from wabah.report.style import GREEN, GREY, INK


def drivers(say: Words, region: Region) -> Iterator[Block]:
    for model in region.models:
        blocks = [
            *_reproduction(say, region, model),
            *scenario_blocks(say, region, model),
            *control(say, region, model),
        ]
        if model == region.models[0]:
            yield from blocks
        elif blocks:
            summary = say("The same for {model}", model=model_name(say, region.results, model))
            yield Fold(summary, blocks, fit_tags(say, region, model))
    yield from left_out_notices(say, region)


def _reproduction(say: Words, region: Region, model: str) -> Iterator[Block]:
    fan = where(region.trajectories, model=model, quantity="R")
    fan, origin = fan[np.isfinite(fan["q05"] + fan["q95"])], region.data_end
    if not len(past := fan[fan["date"] <= origin]):
        return
    now, tags = past[-1], fit_tags(say, region, model)
    title = titled(say, region, model, say("R over time"))
    yield Heading(title, tags=tags)
    if not region.counted["value"].any():
        yield Text(say("Counts that are all zero say nothing about R."))
        return
    level = say(
        "The model puts R at {middle} {when} (90% range {low} to {high}).",
        when=say.when(now["date"], region.period),
        **{name: say.decimal(now[column]) for name, column in (("middle", "q50"), ("low", "q05"), ("high", "q95"))},
    )
    if now["q05"] > 1:
        reading = say("That is above 1, so in the model infections are growing.")
    elif region.may_be_incomplete:
        reading = say("The last count may be incomplete, so a fall cannot be told from late reports.")
    elif now["q95"] < 1:
        reading = say("That is below 1, so in the model infections are shrinking.")
    else:
        reading = say("The range includes 1, so infections may be growing or shrinking.")
    yield Text(f"{say('R is the number of people that one case infects.')} {level} {reading}")
    values = [fan["q05"], fan["q95"], [0.9, 1.1]]
    if fan["q95"].max() > 8:
        y = log_axis(say, [np.maximum(each, 0.05) for each in values], f"R ({say('log scale')})")
    else:
        y = linear_axis(say, values, "R", pad=0.04)
    x = date_axis(say, fan["date"], region.period)
    marks = (
        *fan_marks(say, fan, region.period, "R", GREEN),
        across(x, 1, INK, "R = 1"),
        replace(upright(y, float(days(origin)), GREY, say("End of the data")), dashed=False),
    )
    caption = say("R is inferred through the model, not measured, and depends on the assumed length of the illness.")
    yield Figure(
        (Chart(x, y, marks, f"{title}. {level}"),), caption, figure_file(region, model, "reproduction"), title, tags
    )
