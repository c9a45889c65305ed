"""Part 1: the answer in plain words, under every reason to doubt it."""

from collections.abc import Iterator

from wabah.report.blocks import Block, Card, Cards, Notice, Text
from wabah.report.findings import verdict
from wabah.report.findings.evidence import FEW_COUNTS, Evidence, evidence_of, trend_of
from wabah.report.findings.names import cause, flat_name, model_name
from wabah.report.findings.region import Region
from wabah.report.findings.rows import where
from wabah.report.findings.shares import share_sentence
from wabah.report.findings.status import Status, status_of
from wabah.report.language import Words
from wabah.report.sections.forecast import outbreaks
from wabah.report.sections.forecast.late_reports import nowcast_notices
from wabah.report.sections.forecast.season import season_blocks
from wabah.report.sections.provenance import reading_notices
from wabah.report.sections.trust.track_record import record_notices


def answer(say: Words, region: Region) -> Iterator[Block]:
    evidence, forecast = evidence_of(region), region.headline
    yield from verdict.silence_notices(say, region) if region.stopped else ()
    yield from _fit_notices(say, region)
    yield from _data_notices(say, region)
    yield from nowcast_notices(say, region)
    yield from verdict.skill_notices(say, evidence, region.period)
    yield from record_notices(say, region.track_record)
    if len(region.results.regions) == 1:
        yield from reading_notices(say, region.results)
    first, last = (verdict.expected(say, region, target) for target in (forecast[0], forecast[-1]))
    if len(forecast) == 1:
        yield Text(say("The forecast is {first}.", first=first), "lead")
    else:
        yield Text(say("The forecast is {first}, and {last}.", first=first, last=last), "lead")
    yield from _ending(say, region)
    yield Cards(list(_cards(say, region, evidence)))
    yield from season_blocks(say, region)
    yield from outbreaks.signal_text(say, [region])


def _ending(say: Words, region: Region) -> Iterator[Text]:
    last = where(region.outlook, model=region.models[0])[-1]
    if last["chance_over"] >= 0:
        date, chance = say.date(last["date"], region.period), say.chance(last["chance_over"])
        yield Text(
            say("Chance that the outbreak is over by {date}, with no one infected: {chance}.", date=date, chance=chance)
        )


def _failure_notices(say: Words, region: Region) -> Iterator[Notice]:
    for model in region.results.models:
        if reason := region.outcome(model).failures.get("forecast"):
            name = model_name(say, region.results, model)
            yield Notice(say("{model} gave no forecast here.", model=name), cause(say, reason), "bad")


def _fit_notices(say: Words, region: Region) -> Iterator[Notice]:
    outcome = region.outcome(region.models[0])
    if outcome.converged is False:
        text = say("The numbers below may be wrong, and their ranges too narrow. Have the fit run for longer first.")
        yield Notice(say("The fit did not converge."), text, "bad")
    for model in region.models[1:]:
        if region.outcome(model).converged is False:
            title = say("The fit of {model} did not converge.", model=model_name(say, region.results, model))
            yield Notice(title, say("Its results are marked below. The answer here does not use them."))
    if any(flag is False for flag in where(region.scores, model=outcome.model)["converged"]):
        yield Notice(say("The fit for the held-out test did not converge."), say("Its scores may be wrong."))
    yield from _failure_notices(say, region)
    yield from (Notice("", say.note(note)) for note in outcome.notes if note.warning)


def _data_notices(say: Words, region: Region) -> Iterator[Notice]:
    counted = region.counted
    if len(counted) < FEW_COUNTS:
        text = say(
            "So few counts can show roughly the level now. They cannot tell a slow trend from chance, "
            "show a season, measure what a vaccine or other measure does, or prove a model right. Much of what "
            "follows comes from the model's assumptions."
        )
        length = say.duration(len(counted), region.period)
        yield Notice(say("There are counts for only {length}.", length=length), text)
    if len(counted) and not counted["value"].any():
        text = say("The forecast cannot foresee a rise from zero. Check that the zeros are not missing reports.")
        yield Notice(say("Every count is zero."), text)
    yield from () if region.stopped else verdict.silence_notices(say, region)
    if len(counted) and (span := counted["span"][-1]) > 1:
        title = say("The latest count covers {length}.", length=say.duration(span, region.period))
        text = say(
            "Its total is {total}. Below, “the latest count” is its average for one {period}.",
            total=region.unit.amount(say, counted["value"][-1] * span),
            period=say.period(region.period),
        )
        yield Notice(title, text, "plain")


def _cards(say: Words, region: Region, evidence: Evidence) -> Iterator[Card]:
    first, trend = region.headline[0], trend_of(region, evidence)
    outlook, last_date = trend.outlook, say.date(trend.outlook["date"], region.period)
    detail = say("90% range: {span}", span=region.unit.amounts(say, first["q05"], first["q95"]))
    if len(region.thresholds):  # in the place of the first forecast, which the sentence above gives too
        yield outbreaks.threshold_card(say, region)
    else:
        label = say("Forecast for {date}", date=say.date(first["date"], region.period))
        yield Card(label, region.unit.named(say, first["q50"]), detail)

    chances = say(
        "Chance of more than the latest count ({latest}): {rise}. Of fewer: {fall}.",
        rise=say.chance(outlook["chance_rise"]),
        fall=say.chance(outlook["chance_fall"]),
        latest=region.unit.amount(say, outlook["latest"]),
    )
    if trend.overstated:
        chances += " " + say("Given the warnings above, it is less sure than that.")
    if len(region.counted) < FEW_COUNTS and not trend.direction:
        chances = say("There are too few counts to tell.")
    if region.may_be_incomplete:
        chances = say("The last count may be incomplete, so a fall cannot be told from late reports.")
    if trend.stopped:
        chances = say("The latest complete count is for {date}.", date=say.date(region.data_end, region.period))
    yield Card(say("Direction by {date}", date=last_date), verdict.trend_name(say, trend), chances)

    if len(region.thresholds) and status_of(region) < Status.UNKNOWN:
        yield outbreaks.trust_card(say, where(region.warning_scores, model=region.models[0]), region.period)
    elif not len(region.thresholds) and outlook["threshold"] >= 0:
        label = say("Chance of passing {threshold}", threshold=region.unit.exactly(say, outlook["threshold"]))
        detail = say("In at least one {period} up to {date}.", period=say.period(region.period), date=last_date)
        yield Card(label, say.chance(outlook["chance_above_by"]), detail)

    tag, flat = verdict.skill_tag(say, evidence.skill), flat_name(say, region.period).lower()
    detail = (
        f"{verdict.skill_detail(say, evidence)} {share_sentence(say, region.results, region.models[0], region.name)}"
    )
    yield Card(say("Better than “{flat}”?", flat=flat), tag.text, detail.strip(), tag.tone)
