"""The total of the regions, in the form in which the forecast step hands over a region."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from wabah.common import seeds
from wabah.forecasting.outlook import Rule
from wabah.forecasting.outlook.totals import total_notes, total_predictions
from wabah.forecasting.running import Failure
from wabah.forecasting.tables.predictions import Prediction, wide_table
from wabah.forecasting.tables.summaries import Rows, outlook_rows, sample_rows, season_rows
from wabah.observations.repair import if_far_below, versions_tell
from wabah.observations.revisions import expected_revisions
from wabah.results.hubverse import SAMPLE_PATHS
from wabah.series.panel import Panel
from wabah.workflow.steps.exchange import Part


def total_part(
    predictions: pd.DataFrame, panel: Panel, name: str, rule: Rule | None, seed: int, incomplete: int
) -> Part:
    made = list(total_predictions(predictions, panel, name, seed, incomplete))
    rows: dict[str, Rows] = {"outlook": [], "samples": [], "season": []}
    outcomes = []
    for each in (each for each in made if each.evaluation == "forecast"):
        label = {"region": name, "model": each.forecast.model, "converged": each.converged}
        paths = seeds.generator(seed, "samples", name).permutation(each.forecast.paths)[:SAMPLE_PATHS]
        outlook = outlook_rows(each.series, each.forecast, None if isinstance(rule, str) else rule)
        rows["outlook"] += [label | row for row in outlook]
        rows["samples"] += [label | row for row in sample_rows(each.series, paths)]
        rows["season"] += [label | row for row in season_rows(each.series, each.forecast.paths)]
        outcomes.append(label | {"notes": _notes(each, panel)})
    cause = "a region has no forecast, so the regions cannot be added up."
    wanted = set(predictions[["model", "evaluation", "origin"]].itertuples(index=False, name=None))
    lacking = wanted - {(each.forecast.model, each.evaluation, pd.Timestamp(each.series.origin)) for each in made}
    failures = [asdict(Failure(name, model, evaluation, cause)) for model, evaluation, _ in lacking]
    frames = {table: pd.DataFrame(found) for table, found in rows.items() if found}
    return {"predictions": wide_table(made), **frames}, {"outcomes": outcomes, "failures": failures}


def _notes(total: Prediction, panel: Panel) -> list[dict[str, Any]]:
    told = np.any(list(map(versions_tell, panel, expected_revisions(panel).factor)))
    return [asdict(note) for note in (*total_notes(panel), *([] if told else if_far_below(total.series)))]
