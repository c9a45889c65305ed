"""The regions side by side: their order, and what holds for all together."""

from collections.abc import Sequence
from dataclasses import dataclass

from wabah.forecasting.baselines import CLIMATOLOGY, FLAT
from wabah.report.findings.evidence import Evidence, Trend, evidence_of, trend_of, weigh, with_ordinary_year
from wabah.report.findings.region import Region, unit_in
from wabah.report.findings.rows import records
from wabah.report.findings.status import Status, status_of
from wabah.results.stored import Results


@dataclass(frozen=True)
class Standing:
    region: Region
    evidence: Evidence
    trend: Trend


def by_growth(regions: Sequence[Region]) -> list[Standing]:
    """The regions that have a forecast: the total, those with a warning, the rest by growth, and the stopped last."""
    weighed = ((region, evidence_of(region)) for region in regions if region.models)
    standings = [Standing(region, evidence, trend_of(region, evidence)) for region, evidence in weighed]
    standings.sort(key=lambda each: (each.trend.stopped, -each.trend.growth))
    return sorted(standings, key=lambda each: (not each.region.is_total, min(status_of(each.region), Status.BELOW)))


def pooled_evidence(results: Results) -> Evidence:
    """Of the first model, over all regions."""
    model, tests = next(iter(results.models)), results.evaluation
    own = tests[(tests["model"] == model) & (tests["evaluation"] == "backtest")]
    origins = max(own.groupby("region")["origin"].nunique(), default=0)
    evidence = weigh(records(results.overall_scores), model, origins, unit_in(results).step)
    compared = tests["model"].isin([model, FLAT, CLIMATOLOGY]) & (tests["region"] != results.total)
    return with_ordinary_year(evidence, records(tests[compared]))


def unconverged_regions(results: Results) -> list[str]:
    """Those in which any fit, the held-out ones too, did not converge."""
    held_out = results.scores.loc[results.scores["converged"].eq(False).fillna(False), "region"]
    found = {each.region for each in results.outcomes.values() if each.converged is False} | set(held_out)
    return [region for region in results.regions if region in found]
