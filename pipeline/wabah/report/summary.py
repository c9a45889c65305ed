"""A dataset in a few lines: those that close a run in the terminal, and its entry in the index."""

from collections.abc import Iterator

from wabah.common.terminal import without_controls
from wabah.forecasting.outlook.totals import SUM_OF_RATES
from wabah.report.findings import verdict
from wabah.report.findings.evidence import FEW_COUNTS
from wabah.report.findings.names import cause, fit_tags, model_name, some, title_of
from wabah.report.findings.region import regions_of, settings
from wabah.report.findings.shares import share_sentence
from wabah.report.findings.standings import by_growth, pooled_evidence, unconverged_regions
from wabah.report.language import Words
from wabah.report.sections.forecast.composition import ordinary_notices
from wabah.report.sections.forecast.outbreaks import signal_text, warning_lines
from wabah.report.sections.forecast.season import season_lines
from wabah.report.sections.overview import incomplete_notices, stopped_line
from wabah.report.sections.provenance import summed_rate_notices
from wabah.report.sections.trust.track_record import pooled, record_line
from wabah.results.stored import Results

_MOST_LISTED = 3


def closing_summary(results: Results, language: str) -> str:
    say = Words(language)
    lines = [*forecast_lines(say, results), score_line(say, results), *trouble_lines(say, results)]
    if settings(results)["earlier"]:
        lines.append(record_line(say, pooled(regions_of(results)), results.period))
    lines.append(say("Report: {path}", path=results.layout.report))
    return "\n  ".join(map(printable, (title_of(results), *lines))) + "\n"


def printable(line: str) -> str:
    """Some Windows terminals cannot print curly quotes."""
    return without_controls(line).replace("“", '"').replace("”", '"')


def forecast_lines(say: Words, results: Results) -> Iterator[str]:
    standings = by_growth(regions_of(results))
    for region in (each.region for each in standings[:_MOST_LISTED]):
        marks = [tag.text for tag in fit_tags(say, region, region.models[0])]
        if len(region.counted) < FEW_COUNTS:
            marks.append(say("counts for only {length}", length=say.duration(len(region.counted), region.period)))
        if region.late:
            marks.append(say("no count since {date}", date=say.date(region.counted["date"][-1], region.period)))
        place = region.place or say("Forecast")
        yield f"{place}: {'; '.join([verdict.expected(say, region, region.headline[0]), *marks])}."
        yield from season_lines(say, region) if len(standings) <= _MOST_LISTED or region.is_total else ()
        if len(standings) == 1 or region.is_total:
            yield from (each.title for each in ordinary_notices(say, region, region.models[0]))
        if any(note.message == SUM_OF_RATES for note in region.outcome(region.models[0]).notes):
            yield say.known(SUM_OF_RATES)
    if len(standings) > _MOST_LISTED:
        count = say.count(sum(not each.region.is_total for each in standings))
        if results.total or results.outlook["threshold"].notna().any() or len(results.thresholds):
            yield say("The report has all {count} regions.", count=count)
        else:
            yield say("These have the fastest growth of {count} regions.", count=count)
        yield from filter(None, [stopped_line(say, standings)])
    yield from warning_lines(say, regions := [each.region for each in standings])
    yield from (each.text for each in signal_text(say, regions))
    yield from (f"{each.title} {each.text}" for each in incomplete_notices(say, standings))


def score_line(say: Words, results: Results) -> str:
    evidence = pooled_evidence(results)
    line = verdict.skill_line(say, evidence, results.period)
    if evidence.lost_latest is not None:
        line += " " + say("But it lost the most recent test, on the held-out periods.")
    if (narrow := evidence.too_narrow) is not None:
        held_out = narrow["evaluation"] == "holdout"
        share = say.percent(narrow["cover90"])
        line += " " + (
            say("Its 90% ranges held only {share} of the held-out counts.", share=share)
            if held_out
            else say("Its 90% ranges held only {share} of the counts.", share=share)
        )
    if evidence.ordinary_did_better:
        line += " " + say("An ordinary year did better.")
    return f"{line} {share_sentence(say, results, next(iter(results.models)))}".strip()


def trouble_lines(say: Words, results: Results) -> Iterator[str]:
    if unsettled := unconverged_regions(results):
        yield say("A fit did not converge in {regions}.", regions=some(say, unsettled))
    yield from (f"{each.title} {each.text}" for each in summed_rate_notices(say, results))
    if without := [each.region for each in results.outcomes.values() if "scenarios" in each.failures]:
        yield say(
            "The scenarios failed in {regions}; the report gives the cause.",
            regions=some(say, list(dict.fromkeys(without))),
        )
    failed: dict[tuple[str, str], list[str]] = {}
    for each in results.outcomes.values():
        if "forecast" in each.failures:
            failed.setdefault((each.model, each.failures["forecast"]), []).append(each.region)
    for (model, reason), regions in list(failed.items())[:_MOST_LISTED]:
        fields = {"model": model_name(say, results, model), "regions": some(say, regions), "cause": cause(say, reason)}
        yield say("{model} failed in {regions}: {cause}", **fields)
    if rest := [region for regions in list(failed.values())[_MOST_LISTED:] for region in regions]:
        yield say("Fits also failed in {regions}; the report gives the causes.", regions=some(say, rest))
