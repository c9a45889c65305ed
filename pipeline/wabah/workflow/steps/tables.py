from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wabah.calibrate.model.streams import MAIN
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting.origins import real_time_origins
from wabah.forecasting.outlook import Rule
from wabah.forecasting.outlook.alerts import outlooks, rule_for
from wabah.forecasting.outlook.tables import nowcast_table, still_filling, threshold_table, updated_outlook
from wabah.forecasting.streams.sources import Source
from wabah.forecasting.tables.predictions import long_table
from wabah.results.documents import write_json
from wabah.results.earlier import load_forecasts
from wabah.results.hubverse import write_hub
from wabah.results.layout import Layout
from wabah.results.tables import ROW_COLUMNS, write_csv
from wabah.scoring.alerts import past_warnings, warning_scores
from wabah.scoring.evaluation import evaluate
from wabah.scoring.scores import summarise
from wabah.scoring.streams import by_stream, evaluate_streams, stream_after_model
from wabah.scoring.track_record import track_record
from wabah.series.panel import WHOLE_AREA, Panel
from wabah.workflow.execution.two_cores import mapper
from wabah.workflow.steps.exchange import Part, load_panel, read_part
from wabah.workflow.steps.total import total_part


def run(
    folder: str,
    name: str,
    parts: list[str],
    models: dict[str, Any],
    seed: int,
    incomplete: int,
    earlier: dict[str, str],
    rules: dict[str, Rule],
    total: str | None,
) -> None:
    layout = Layout(Path(folder))
    panel, (tables, records) = load_panel(layout), _gathered(read_part(Path(part)) for part in parts)
    if total:
        own = tables["predictions"][(tables["predictions"].stream == MAIN) & tables["predictions"].model.isin(models)]
        summed = total_part(own, panel, total, rule_for(total, rules, total), seed, incomplete)
        tables, records = _gathered([(tables, records), summed])
    outcomes = _outcomes([*filter(None, [total]), *(series.region for series in panel)], list(models), records)
    predictions = tables.pop("predictions")  # the largest table, which so is not held twice
    predictions, further = predictions[predictions.stream == MAIN], predictions[predictions.stream != MAIN]
    ahead = predictions.evaluation == "forecast"
    if not ahead.any():
        region, cause = outcomes[0]["region"], outcomes[0]["failures"]["forecast"]
        where = "" if region == WHOLE_AREA else f"no region could be fitted. In {region}, "
        raise WabahError(f"{name}: {where}{cause}")
    forecast = long_table(predictions[ahead & predictions.model.isin(models)])
    evaluation = evaluate(predictions[~ahead], panel, seed, incomplete, total=total, mapped=mapper(len(panel)))
    finished = {"forecast": forecast, "evaluation": evaluation, "scores": summarise(evaluation)}
    if further.empty:
        finished |= {
            f"stream_{key}": stream_after_model(rows[:0].assign(stream=MAIN)) for key, rows in finished.items()
        }
    else:
        sources = {stream: Source(**source) for stream, source in records["sources"]}
        finished |= _stream_tables(further, list(models), panel, sources, seed, incomplete)
    finished["overall_scores"] = summarise(evaluation[evaluation.region != total], by_region=False)
    for table, columns in ROW_COLUMNS.items():
        finished[table] = tables.get(table, pd.DataFrame()).reindex(columns=["region", "model", *columns])
    own = predictions[predictions.model.isin(models)]
    finished |= _outlook_tables(own, finished["outlook"], panel, rules, total, seed, incomplete)
    for table, rows in finished.items():
        write_csv(layout.table(table), rows)
    said = load_forecasts(map(Path, earlier), panel[0].period, panel[0].kind, models)
    write_csv(layout.track_record, track_record(said, list(models), panel, seed, incomplete, total))
    write_hub(layout.hubverse, name, forecast, tables["samples"], panel[0].period, panel[0].kind)
    _remove_outdated_posteriors(layout, outcomes)
    notes = [asdict(note) for note in _notes(panel, evaluation)]
    details = {"models": models, "streams": dict(records["sources"]), "total": total, "notes": notes}
    write_json(layout.details, details | {"outcomes": outcomes})


def _stream_tables(
    predictions: pd.DataFrame, models: list[str], panel: Panel, sources: dict[str, Source], seed: int, incomplete: int
) -> dict[str, pd.DataFrame]:
    ahead = predictions.evaluation == "forecast"
    tested = evaluate_streams(predictions[~ahead], panel, sources, seed, incomplete)
    return {
        "stream_forecast": by_stream(
            predictions[ahead & predictions.model.isin(models)], lambda _, rows: long_table(rows)
        ),
        "stream_evaluation": tested,
        "stream_scores": by_stream(tested, lambda _, rows: summarise(rows)),
    }


def _outlook_tables(
    predictions: pd.DataFrame,
    outlook: pd.DataFrame,
    panel: Panel,
    rules: dict[str, Rule],
    total: str | None,
    seed: int,
    incomplete: int,
) -> dict[str, pd.DataFrame]:
    today = list(outlooks(predictions[predictions.evaluation == "forecast"], panel, total, seed, incomplete))
    by_region, thresholds = {each.series.region: each for each in today}, threshold_table(today, rules, total)
    warnings = past_warnings(predictions[predictions.evaluation == "backtest"], panel, rules, total, seed, incomplete)
    return {
        "nowcast": nowcast_table((each.series, still_filling(each)) for each in by_region.values()),
        "thresholds": thresholds,
        "outlook": updated_outlook(outlook, today, thresholds),
        "warnings": warnings,
        "warning_scores": warning_scores(warnings, total),
    }


def _gathered(parts: Iterable[Part]) -> Part:
    """Parts come model by model; sorting by region then gives one order, however the regions were batched."""
    frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
    records: dict[str, list[Any]] = defaultdict(list)
    for tables, found in parts:
        for name, table in tables.items():
            frames[name].append(table)
        for name, entries in found.items():
            records[name] += entries
    return {
        name: pd.concat(each).sort_values("region", kind="stable", ignore_index=True) for name, each in frames.items()
    }, records


def _outcomes(regions: list[str], models: list[str], records: dict[str, list[Any]]) -> list[dict[str, Any]]:
    blank: dict[str, Any] = {"converged": None, "notes": [], "weights": {}, "analysis": None, "streams": {}}
    outcomes: dict[tuple[str, str], dict[str, Any]] = {
        (region, model): {"region": region, "model": model, **blank, "failures": {}}
        for region in regions
        for model in models
    }
    for found in records["outcomes"]:
        outcomes[found["region"], found["model"]] |= found
    for failure in sorted(records["failures"], key=lambda failure: (failure["evaluation"], failure["cause"])):
        outcomes[failure["region"], failure["model"]]["failures"][failure["evaluation"]] = failure["cause"]
    return list(outcomes.values())


def _remove_outdated_posteriors(layout: Layout, outcomes: list[dict[str, Any]]) -> None:
    for holdout, evaluation in ((False, "forecast"), (True, "holdout")):
        current = {
            layout.posterior(each["model"], each["region"], holdout)
            for each in outcomes
            if evaluation not in each["failures"]
        }
        for path in set(layout.posterior("", "", holdout).parents[1].glob("*/*.nc")) - current:
            path.unlink()


def _notes(panel: Panel, evaluation: pd.DataFrame) -> list[Note]:
    if all(series.reports is None for series in panel) or evaluation.empty:
        return []
    if np.isin(evaluation.origin.to_numpy("datetime64[D]"), real_time_origins(panel)).all():
        return [Note("Past forecasts were made from the counts as they were first published.")]
    return [Note("Some past forecasts used counts revised since, which flatters their scores.", warning=True)]
