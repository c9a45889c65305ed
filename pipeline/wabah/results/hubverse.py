"""Forecasts as a small hub in the hubverse's format. Each run adds its round to those that are there."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from wabah import __version__
from wabah.common import atomic
from wabah.common.errors import WabahError
from wabah.common.filenames import file_stem
from wabah.common.levels import LEVELS
from wabah.results.tables import write_csv
from wabah.series.panel import Kind
from wabah.series.periods import Period

SAMPLE_PATHS = 100
_TEAM = "wabah"
_SCHEMA = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v5.0.0/{}-schema.json"
_RENAMED = {"origin": "reference_date", "region": "location", "horizon": "horizon", "date": "target_end_date"}
_TASK_IDS = [*_RENAMED.values(), "target"]
COLUMNS = [*_TASK_IDS, "output_type", "output_type_id", "value"]
# The format counts horizons in days, weeks or months only.
_STEPS = {
    "day": ("day", 1),
    "week": ("week", 1),
    "fortnight": ("week", 2),
    "month": ("month", 1),
    "quarter": ("month", 3),
    "year": ("month", 12),
}
_TARGETS = {f"{period} {kind} case": period for period in _STEPS for kind in ("inc", "prev")}
_UTC = "Africa/Abidjan"  # the format lists places only; this one keeps UTC all year
_METADATA_SCHEMA = {
    "$schema": "https://json-schema.org/draft/2020-12/schema",
    "type": "object",
    "properties": {
        **{key: {"type": "string", "pattern": "^[a-zA-Z0-9_+]+$"} for key in ("team_abbr", "model_abbr")},
        **{key: {"type": "string"} for key in ("team_name", "model_name", "model_version", "methods")},
    },
    "required": ["team_abbr", "model_abbr"],
}


def write_hub(
    folder: Path, name: str, quantiles: pd.DataFrame, samples: pd.DataFrame, period: Period, kind: Kind
) -> None:
    """`quantiles` has the columns of `forecast.csv`; `samples` has `sample` in the place of `quantile`."""
    _write_round(folder, _output(quantiles, samples, period, kind))
    files = sorted(folder.glob(f"model-output/{_TEAM}-*/*.csv"))
    _write_metadata(folder, {path.parent.name for path in files}, quantiles)
    config = folder / "hub-config"
    _write_json(config / "model-metadata-schema.json", _METADATA_SCHEMA)
    _write_json(config / "admin.json", _admin(config / "admin.json", name))
    _write_json(config / "tasks.json", _tasks(pd.concat(map(_tasks_in, files))))


def _output(quantiles: pd.DataFrame, samples: pd.DataFrame, period: Period, kind: Kind) -> pd.DataFrame:
    regions = {region: number for number, region in enumerate(quantiles.region.unique())}
    # A sample's number must be its own across locations, as the paths of two regions are not drawn together.
    numbers = samples.region.map(regions) * SAMPLE_PATHS + samples["sample"] + 1
    output = pd.concat(
        [
            quantiles.assign(output_type="quantile", output_type_id=quantiles["quantile"].map("{:g}".format)),
            samples.assign(output_type="sample", output_type_id=numbers.astype(str)),
        ]
    )
    output = output.astype({"origin": str, "date": str}).rename(columns=_RENAMED)
    return output.assign(target=_target(period, kind), horizon=output.horizon * _STEPS[period][1])


def quantiles_in(output: pd.DataFrame, period: Period, kind: Kind) -> pd.DataFrame:
    """A model-output file's quantiles, with the columns of `forecast.csv`."""
    if others := set(output.target) - {_target(period, kind)}:
        raise WabahError(f"forecasts '{min(others)}', but the counts are '{_target(period, kind)}'. Leave it out.")
    rows = output[output.output_type == "quantile"]
    rows = rows.rename(columns={hub: own for own, hub in _RENAMED.items()} | {"output_type_id": "quantile"})
    return rows.assign(horizon=pd.to_numeric(rows.horizon, errors="coerce") // _STEPS[period][1])


def _target(period: Period, kind: Kind) -> str:
    return f"{period} {'inc' if kind == 'incidence' else 'prev'} case"


def model_id(model: str) -> str:
    return f"{_TEAM}-{file_stem(model).replace('-', '_')}"


def _write_round(folder: Path, output: pd.DataFrame) -> None:
    """A round that is made again is replaced whole."""
    written = set()
    for (model, origin), rows in output.groupby(["model", "reference_date"]):
        name = model_id(str(model))
        path = folder / "model-output" / name / f"{origin}-{name}.csv"
        write_csv(path, rows[COLUMNS])
        written.add(path)
    for origin in output.reference_date.unique():
        for outdated in set(folder.glob(f"model-output/{_TEAM}-*/{origin}-*.csv")) - written:
            outdated.unlink()


def _write_metadata(folder: Path, model_ids: set[str], quantiles: pd.DataFrame) -> None:
    """A file that is there already is left alone, as a hub may have asked the user to add to it."""
    names = {model_id(model): model for model in quantiles.model.unique()}
    for each in model_ids:
        if not (path := folder / "model-metadata" / f"{each}.yml").exists():
            abbreviation = each.partition("-")[2]
            metadata = {
                "team_name": _TEAM,
                "team_abbr": _TEAM,
                "model_name": names.get(each, abbreviation),
                "model_abbr": abbreviation,
                "model_version": __version__,
                "methods": "A forecast by wabah, which fits compartmental ODE models to the reported counts.",
            }
            atomic.write_text(path, yaml.safe_dump(metadata, sort_keys=False, allow_unicode=True))


def _admin(path: Path, name: str) -> dict[str, Any]:
    """Only the user knows the contact, the repository and the time zone, so what they fill in is kept."""
    try:
        kept = dict(json.loads(path.read_text("utf-8"))) if path.exists() else {}
    except (ValueError, TypeError):
        raise WabahError(f"{path}: is not a JSON object. Mend it, or delete it to have it made again.") from None
    admin = {"name": name, "maintainer": _TEAM, "contact": {}, "repository": {}, "file_format": ["csv"], **kept}
    zone = kept.get("timezone", "UTC")
    return admin | {"schema_version": _SCHEMA.format("admin"), "timezone": _UTC if zone == "UTC" else zone}


def _tasks_in(path: Path) -> pd.DataFrame:
    try:
        rows = pd.read_csv(path, usecols=_TASK_IDS, dtype=str, keep_default_na=False).drop_duplicates()
        if rows.target.isin(_TARGETS).all():
            return rows.astype({"horizon": int})
    except ValueError:
        pass
    raise WabahError(f"{path}: is damaged, or is not a forecast by wabah. Move it out of the hub's folder.")


def _tasks(held: pd.DataFrame) -> dict[str, Any]:
    """Allows all that the hub holds. A dataset whose period or kind has changed has several targets."""
    rounds = sorted(set(held.reference_date))
    return {
        "schema_version": _SCHEMA.format("tasks"),
        "rounds": [
            {
                "round_id_from_variable": True,
                "round_id": "reference_date",
                "model_tasks": [_model_task(str(target), rows, rounds) for target, rows in held.groupby("target")],
                "submissions_due": {"relative_to": "reference_date", "start": 0, "end": 6},
            }
        ],
        "output_type_id_datatype": "character",
        "derived_task_ids": ["target_end_date"],
    }


def _model_task(target: str, rows: pd.DataFrame, rounds: list[str]) -> dict[str, Any]:
    counts = {"type": "double", "minimum": 0}
    samples = {"type": "integer", "min_samples_per_task": SAMPLE_PATHS, "max_samples_per_task": SAMPLE_PATHS}
    values = {column: sorted(set(rows[column].tolist())) for column in _TASK_IDS} | {"reference_date": rounds}
    return {
        "task_ids": {column: {"required": None, "optional": each} for column, each in values.items()},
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
                "target_name": f"Reported cases by {_TARGETS[target]}",
                "target_units": "count",
                "target_keys": {"target": target},
                "target_type": "continuous",
                "is_step_ahead": True,
                "time_unit": _STEPS[_TARGETS[target]][0],
            }
        ],
    }


def _write_json(path: Path, content: dict[str, Any]) -> None:
    atomic.write_text(path, json.dumps(content, indent=1) + "\n")
