"""Forecasts as a small hub in the hubverse's format: its config, and a model-output file for each model."""

import json
import re
from pathlib import Path

import pandas as pd

from wabah import atomic
from wabah.filenames import file_stem
from wabah.levels import LEVELS
from wabah.periods import Period
from wabah.results.tables import write_csv
from wabah.series import Kind

SAMPLE_PATHS = 100
_SCHEMA = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v5.0.0/{}-schema.json"
_TASK_IDS = {"origin": "reference_date", "region": "location", "horizon": "horizon", "date": "target_end_date"}
_STEP: dict[Period, str] = {"day": "day", "week": "week", "month": "month", "year": "month"}


def write_hub(
    folder: Path, name: str, quantiles: pd.DataFrame, samples: pd.DataFrame, period: Period, kind: Kind
) -> None:
    """`quantiles` has the columns of `forecast.csv`; `samples` has `sample` in the place of `quantile`."""
    target = f"{period} {'inc' if kind == 'incidence' else 'prev'} case"
    regions = {region: number for number, region in enumerate(quantiles.region.unique())}
    # A sample's number must be its own across locations, as the paths of two regions are not drawn together.
    numbers = samples.region.map(regions) * SAMPLE_PATHS + samples["sample"] + 1
    output = pd.concat(
        [
            quantiles.assign(output_type="quantile", output_type_id=quantiles["quantile"].map("{:g}".format)),
            samples.assign(output_type="sample", output_type_id=numbers.astype(str)),
        ]
    )
    output = output.rename(columns=_TASK_IDS).assign(target=target)
    if period == "year":
        output["horizon"] *= 12  # the format has no yearly step
    for name_of_date in ("reference_date", "target_end_date"):
        output[name_of_date] = output[name_of_date].astype(str)
    written = set()
    for (model, origin), rows in output.groupby(["model", "reference_date"]):
        model_id = f"wabah-{re.sub('-', '_', file_stem(str(model)))}"
        path = folder / "model-output" / model_id / f"{origin}-{model_id}.csv"
        write_csv(path, rows[[*_TASK_IDS.values(), "target", "output_type", "output_type_id", "value"]])
        written.add(path)
    for stale in set(folder.glob("model-output/wabah-*/*.csv")) - written:
        stale.unlink()
    for file, content in (("admin", _admin(name)), ("tasks", _tasks(output, target, period))):
        text = json.dumps({"schema_version": _SCHEMA.format(file), **content}, indent=1)
        atomic.write_text(folder / "hub-config" / f"{file}.json", text + "\n")
    fields = {"type": "object", "properties": {key: {"type": "string"} for key in ("team_abbr", "model_abbr")}}
    atomic.write_text(folder / "hub-config" / "model-metadata-schema.json", json.dumps(fields, indent=1) + "\n")


def _admin(name: str) -> dict[str, object]:
    return {"name": name, "maintainer": "wabah", "file_format": ["csv"], "timezone": "UTC"}


def _tasks(output: pd.DataFrame, target: str, period: Period) -> dict[str, object]:
    counts = {"type": "double", "minimum": 0}
    samples = {"type": "integer", "min_samples_per_task": SAMPLE_PATHS, "max_samples_per_task": SAMPLE_PATHS}
    task = {
        "task_ids": {
            column: {"required": None, "optional": sorted(output[column].drop_duplicates().tolist())}
            for column in (*_TASK_IDS.values(), "target")
        },
        "output_type": {
            "quantile": {"output_type_id": {"required": LEVELS.tolist()}, "is_required": True, "value": counts},
            "sample": {
                "output_type_id_params": {**samples, "compound_taskid_set": ["reference_date", "location", "target"]},
                "is_required": False,
                "value": counts,
            },
        },
        "target_metadata": [
            {
                "target_id": target,
                "target_name": f"Reported cases by {period}",
                "target_units": "count",
                "target_keys": {"target": target},
                "target_type": "continuous",
                "is_step_ahead": True,
                "time_unit": _STEP[period],
            }
        ],
    }
    due = {"relative_to": "reference_date", "start": 0, "end": 6}
    return {
        "rounds": [
            {
                "round_id_from_variable": True,
                "round_id": "reference_date",
                "model_tasks": [task],
                "submissions_due": due,
            }
        ],
        "output_type_id_datatype": "character",
    }
