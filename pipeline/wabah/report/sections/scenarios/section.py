"""A model's scenarios, under every reason to doubt them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from wabah.forecasting.variants import NO_CHANGE
from wabah.report.blocks import Block, Bullets, Figure, Heading, Notice, Text
from wabah.report.charts.chart import Chart, Line, Mark
from wabah.report.charts.timelines import fan_marks, observed_marks, timeline
from wabah.report.findings.evidence import Skill, evidence_of
from wabah.report.findings.names import cause, figure_file, fit_tags, titled
from wabah.report.findings.region import Region, settings
from wabah.report.findings.rows import Row, Rows, distinct, where
from wabah.report.findings.shares import model_share, shown_share
from wabah.report.language import Words
from wabah.report.sections.scenarios.effects import further_effects, main_table
from wabah.report.sections.scenarios.needs import needs
from wabah.report.sections.scenarios.wording import descriptions, periods_in, scenario_name
from wabah.report.sections.transmission.control import described
from wabah.report.style import INK, PALETTE

_MOST_BANDS = 3  # more cannot be told apart
_COUNTS_BEFORE = 6


def scenario_blocks(say: Words, region: Region, model: str) -> Iterator[Block]:
    rows, failure = where(region.scenarios, model=model), region.outcome(model).failures.get("scenarios")
    if not len(rows) and not failure:
        return
    title, tags = titled(say, region, model, say("Scenarios")), fit_tags(say, region, model)
    yield Heading(title, tags=tags)
    if not len(rows):
        yield Notice(say("The scenarios could not be worked out."), cause(say, str(failure)), "bad")
        return
    yield Text(" ".join(_opening(say, region, model, rows)))
    if items := list(descriptions(say, region, model)):
        yield Bullets(items)
    doubts = [*_baseline_notices(say, region, model), *_assumption_notices(say, region, model, rows)]
    yield from doubts
    caption = say("Bands are 90% ranges of the expected number. They leave out chance, so real counts vary more.")
    chart, caveats = _chart(say, region, model, rows, title), [*(each.title for each in doubts), caption]
    yield Figure((chart,), caption, figure_file(region, model, "scenarios"), title, tags, caveats)
    yield main_table(say, region, rows)
    yield from needs(say, region, model)
    yield from further_effects(say, region, model)


def left_out_notices(say: Words, region: Region) -> Iterator[Notice]:
    if left_out := [name for name in settings(region.results)["scenarios"] if name not in region.scenarios["scenario"]]:
        yield Notice(say("No fitted model could run these scenarios:"), say.listed(left_out))


def _opening(say: Words, region: Region, model: str, rows: Rows) -> Iterator[str]:
    yield say(
        "What the model expects up to {date} if something changes. No scenario can be tested on past counts.",
        date=say.date(rows["end"][0], region.period),
    )
    if len(where(region.scenario_baseline, model=model)):  # which the scenarios of earlier releases lack
        share = model_share(region.results, model, region.name)
        text = "Scenarios use the calibrated model alone, while it is {share} of the forecast."
        yield (
            say(text, share=shown_share(say, share)) if share < 1 else say("Scenarios use the calibrated model alone.")
        )
    if evidence_of(region, model).skill is not Skill.BETTER:
        yield say("As this model has not proved itself in the tests, read them as illustrations.")


def _baseline_notices(say: Words, region: Region, model: str) -> Iterator[Notice]:
    for row in where(region.scenario_baseline, model=model):
        if row["differs"]:
            yield Notice(say("The model's “no change” differs much from the forecast."), _both(say, region, model, row))
        if row["susceptible_unknown"]:
            text = say(
                "It may be anywhere from {low} to {high} of people. That decides how soon the epidemic runs out of "
                "people to infect, and so the ranges below are wide.",
                low=say.percent(row["susceptible_low"]),
                high=say.percent(row["susceptible_high"]),
            )
            yield Notice(say("The counts cannot tell how many can still be infected."), text)


def _both(say: Words, region: Region, model: str, row: Row) -> str:
    """The table has totals of new cases, and means of current ones."""
    unit, current = region.unit, region.results.kind == "prevalence"
    periods = periods_in(region, model) if unit.rate and not current else 1

    def ranged(name: str) -> str:
        middle, low, high = (row[f"{name}{end}"] / periods for end in ("", "_low", "_high"))
        return say("{amount} (90% range {span})", amount=unit.named(say, middle), span=unit.amounts(say, low, high))

    fields = {"model": ranged("model_cases"), "forecast": ranged("forecast_cases")}
    if current or unit.rate:
        text = say("Over this time the model alone averages {model}, and the forecast {forecast}.", **fields)
    else:
        text = say("Over this time the model alone gives a total of {model}, and the forecast {forecast}.", **fields)
    return f"{text} {say('Go by the forecast for what to expect, and by the shares below to compare scenarios.')}"


def _assumption_notices(say: Words, region: Region, model: str, rows: Rows) -> Iterator[Notice]:
    for assumed in filter(None, distinct(rows["rests_on"])):
        text = say(
            "The data did not inform {names}, so the effect may be far from the range shown.",
            names=say.listed(described(say, region, model, name) for name in assumed.split(", ")),
        )
        names = say.listed(f"“{name}”" for name in where(rows, rests_on=assumed)["scenario"])
        yield Notice(say("The effect of {scenarios} rests on assumptions.", scenarios=names), text)


def _chart(say: Words, region: Region, model: str, rows: Rows, title: str) -> Chart:
    marks: list[Mark] = []
    for row, colour in zip(rows, cycle(PALETTE)):
        fan = where(region.trajectories, model=model, quantity="scenario", scenario=row["scenario"])
        band, line = fan_marks(say, fan, region.period, scenario_name(say, row["scenario"]), colour, inner=False)
        marks += [band, line] if len(rows) <= _MOST_BANDS or row["scenario"] == NO_CHANGE else [line]
    if region.results.kind == "incidence":  # scenarios are of new cases, whatever the series counts
        marks += observed_marks(say, region.counted[-_COUNTS_BEFORE:], 5)
        if np.any(where(region.scenario_baseline, model=model)["differs"]):
            fan = where(region.forecast, model=model)
            fan = fan[fan["date"] <= rows["end"][0]]
            *_, middle = fan_marks(say, fan, region.period, say("Forecast"), INK)
            marks.append(replace(middle, dashed=True) if isinstance(middle, Line) else middle)
    label = say("New cases per {period}", period=say.period(region.period)) if region.unit.is_cases else None
    peaks = "; ".join(
        f"{scenario_name(say, row['scenario'])} {region.unit.amount(say, row['peak_size'])}" for row in rows
    )
    return timeline(say, region, marks, f"{title}. {say('Peak size')}: {peaks}", label=label)
