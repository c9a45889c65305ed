"""R over time, scenarios, and the analysis of each declared model."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from wabah.common.filenames import file_stem
from wabah.forecasting.variants import NO_CHANGE
from wabah.report.blocks import Block, Cell, Figure, Fold, Heading, Notice, Table, Tag, Text
from wabah.report.charts.axes import date_axis, days, linear_axis, log_axis
from wabah.report.charts.chart import Chart, Mark, across, upright
from wabah.report.charts.timelines import fan_marks, timeline
from wabah.report.findings.evidence import Skill, evidence_of
from wabah.report.findings.names import fit_tags, model_name, titled
from wabah.report.findings.region import Region, settings
from wabah.report.findings.rows import Row, Rows, where
from wabah.report.language import MISSING, Words
from wabah.report.sections.transmission.control import control, described
from wabah.report.style import GREEN, GREY, INK, PALETTE

_MOST_SCENARIOS_DRAWN = len(PALETTE) - 1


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
    if left_out := [name for name in settings(region.results)["scenarios"] if name not in region.scenarios["scenario"]]:
        yield Notice(say("No fitted model could run these scenarios:"), say.listed(left_out))


def _file(region: Region, model: str, name: str) -> str:
    return name if model == region.models[0] else f"{name}-{file_stem(model)}"


def _reproduction(say: Words, region: Region, model: str) -> Iterator[Block]:
    fan = where(region.trajectories, model=model, quantity="R")
    fan, origin = fan[np.isfinite(fan["q05"] + fan["q95"])], region.data_end
    if not len(past := fan[fan["date"] <= origin]):
        return
    now, tags = past[-1], fit_tags(say, region, model)
    title = titled(say, region, model, say("R over time"))
    yield Heading(title, tags=tags)
    if not region.counted["value"].any():
        yield Text(say("With no cases, the counts say nothing about R."))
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
    yield Figure((Chart(x, y, marks, f"{title}. {level}"),), caption, _file(region, model, "reproduction"), title, tags)


def scenario_blocks(say: Words, region: Region, model: str) -> Iterator[Block]:
    if not len(rows := where(region.scenarios, model=model)):
        return
    title, tags = titled(say, region, model, say("Scenarios")), fit_tags(say, region, model)
    yield Heading(title, tags=tags)
    text = say(
        "What the model expects up to {date} if something changes. No scenario can be tested on past counts.",
        date=say.date(rows["end"][0], region.period),
    )
    if evidence_of(region, model).skill is not Skill.BETTER:
        text += " " + say("As this model has not proved itself in the tests, read them as illustrations.")
    yield Text(text)
    caveats = []
    for row in rows[rows["rests_on"] != ""]:
        text = say(
            "The data did not inform {names}, so the effect may be far from the range shown.",
            names=say.listed(described(say, region, model, name) for name in row["rests_on"].split(", ")),
        )
        caveats.append(say("The effect of “{scenario}” rests on assumptions.", scenario=row["scenario"]))
        yield Notice(caveats[-1], text)
    caption = say("Bands are 90% ranges of the expected number. They leave out chance, so real counts vary more.")
    chart = _scenario_chart(say, region, model, rows, title)
    yield Figure((chart,), caption, _file(region, model, "scenarios"), title, tags, [*caveats, caption])
    headers = [say("Scenario"), say("Cases in all"), say("Cases averted"), say("Share averted")]
    headers += [say("Peak size"), say("Peak date")]
    note = say("Under each number is its 90% range. The peak is the highest period of the scenario.")
    yield Table(headers, [_scenario_row(say, region, row) for row in rows], note)


def _scenario_name(say: Words, row: Row) -> str:
    return say("No change") if row["scenario"] == NO_CHANGE else str(row["scenario"])


def _scenario_chart(say: Words, region: Region, model: str, rows: Rows, title: str) -> Chart:
    marks: list[Mark] = []
    for row, colour in zip(rows, cycle(PALETTE)):
        fan = where(region.trajectories, model=model, quantity="scenario", scenario=row["scenario"])
        band, line = fan_marks(say, fan, region.period, _scenario_name(say, row), colour, inner=False)
        marks += [band, line] if len(rows) <= _MOST_SCENARIOS_DRAWN or row["scenario"] == NO_CHANGE else [line]
    totals = "; ".join(f"{_scenario_name(say, row)} {say.count(row['cases'])}" for row in rows)
    label = say("New cases per {period}", period=say.period(region.period))
    return timeline(say, region, marks, f"{title}. {say('Cases in all')}: {totals}", label=label)


def _scenario_row(say: Words, region: Region, row: Row) -> list[str | Cell]:
    def count(name: str) -> Cell:
        return Cell(say.count(row[name]), say.counts(row[f"{name}_low"], row[f"{name}_high"]))

    share, *shares = (say.percent(row[f"percent_averted{end}"] / 100) for end in ("", "_low", "_high"))
    peak, *peaks = (say.date(row[f"peak_date{end}"], region.period) for end in ("", "_low", "_high"))
    changed = row["scenario"] != NO_CHANGE
    start = say("from {date}", date=say.date(row["start"])) if changed else ""
    later = (Tag(say("may be later")),) if row["still_rising"] > 0.25 else ()
    return [
        Cell(_scenario_name(say, row), start, (Tag(say("assumed")),) if row["rests_on"] else ()),
        count("cases"),
        count("cases_averted") if changed else MISSING,
        Cell(share, say.span(*shares)) if changed else MISSING,
        count("peak_size"),
        Cell(peak, say.span(*peaks) if peaks[0] != peaks[1] else "", later),
    ]
