"""The data files, the earlier forecasts and the models that a dataset names."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from wabah.common.errors import WabahError, suggest
from wabah.config.schema import Dataset, ModelEntry
from wabah.forecasting.variants import DEFAULT
from wabah.ingest.files.finding import data_files, expanded
from wabah.ingest.options import ReadOptions
from wabah.models.loader import load_model, shipped
from wabah.models.schema import Model
from wabah.results.layout import Layout

STATE = Path(".snakemake", "wabah")
_BUILT_IN = (DEFAULT, "flat", "seasonal")


def files_of(dataset: Dataset, state: Path = STATE) -> list[Path]:
    """A download stays out of the results, as it may be a line list."""
    if dataset.url is None or dataset.sha256 is None:
        return data_files([dataset.path] if isinstance(dataset.path, str) else dataset.path or ())
    path = state / "downloads" / dataset.sha256.lower() / _name_in(dataset.url)
    if not path.exists():
        from wabah.ingest.download import fetch

        fetch(dataset.url, dataset.sha256, path)
    return [path]


def forecast_files(places: Sequence[str], own: Layout | None = None, until: str = "9999") -> list[Path]:
    """The stored forecasts at some files, folders and patterns; of a hub's rounds, those up to a date.

    A run's `own` folder need not exist yet, and only its hub counts, as the run replaces the rest.
    """
    found = []
    for place in map(expanded, places):
        if place.exists():
            matches = [place]
        elif re.search(r"[*?]", str(place)) or (own and own.folder.resolve().is_relative_to(place.resolve())):
            matches = list(map(Path, sorted(glob.glob(str(place)))))  # noqa: PTH207, as pathlib's takes no absolute path
        else:
            raise WabahError(f"{place}: not found. Name a forecast.csv, or a folder of results.")
        for match in matches:
            found += _forecasts_under(match, until) if match.is_dir() else [match]
    replaced = own and own.table("forecast").resolve()
    if replaced in [expanded(place).resolve() for place in places]:
        raise WabahError(f"{replaced}: is replaced by this run. Name its folder, which keeps every earlier round.")
    return [path for path in dict.fromkeys(found) if path.resolve() != replaced]


def _forecasts_under(folder: Path, until: str) -> list[Path]:
    """A results folder's hub holds its forecast.csv, and all those before it."""
    rounds = [path for path in folder.rglob("model-output/wabah-*/*.csv") if path.name[:10] <= until]
    alone = [path for path in folder.rglob("forecast.csv") if not Layout(path.parent).hubverse.is_dir()]
    return sorted([*rounds, *alone])


def _name_in(url: str) -> str:
    """Messages about the file go by its name."""
    name = urlsplit(url).path.rpartition("/")[2]
    return name if re.fullmatch(r"\w[\w.-]{0,80}", name) else "download"


def declaration(entry: ModelEntry) -> Model | None:
    if entry.model == DEFAULT:
        return None
    if not Path(entry.model).exists() and DEFAULT in (hint := suggest(entry.model, [DEFAULT, *shipped()])).split("'"):
        raise WabahError(f"Unknown model '{entry.model}'. {hint}")
    return load_model(entry.model)


def named_models(dataset: Dataset) -> dict[str, tuple[ModelEntry, Model | None]]:
    models: dict[str, tuple[ModelEntry, Model | None]] = {}
    for entry in dataset.models:
        model = declaration(entry)
        name = DEFAULT if model is None else entry.name or model.name
        if name in models or (model is not None and name.partition(":")[0] in _BUILT_IN):
            raise WabahError(f"the name '{name}' is taken. Give the entry another, as in {{model: sir, name: other}}.")
        models[name] = entry, model
    return models


def read_options_of(dataset: Dataset) -> ReadOptions:
    """The dataset's own, with the further columns that its predictors and models use."""
    columns = [*dataset.columns, *dataset.predictors]
    counted: dict[str, str] = dict(dataset.count_columns)
    for entry, model in named_models(dataset).values():
        columns += [each.column for each in entry.follow.values()]
        for column, kind in entry.count_columns(model).items() if model else ():
            counted[column] = counted.get(column, kind) if kind == "auto" else kind
    given = dataset.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
    return ReadOptions.model_validate({**given, "columns": list(dict.fromkeys(columns)), "count_columns": counted})
