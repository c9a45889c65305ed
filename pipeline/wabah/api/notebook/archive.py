"""A posterior as one zip file: its settings as JSON, the series as Parquet, and each region's draws as NetCDF."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from wabah.api.arguments import panel_of, runner_of
from wabah.calibrate.fit import Fit
from wabah.common import atomic
from wabah.common.errors import WabahError
from wabah.forecasting.running import Runner
from wabah.models import diseases
from wabah.models.schema import Model
from wabah.results import posteriors
from wabah.results.documents import check_version
from wabah.results.layout import FORMAT_VERSION
from wabah.series.panel import Panel

_SETTINGS, _SERIES = "posterior.json", "series.parquet"


def save(path: Path, table: pd.DataFrame, panel: Panel, runner: Runner, fits: Mapping[str, Fit]) -> None:
    forecaster = runner.forecaster
    settings = {
        "format_version": FORMAT_VERSION,
        "model": forecaster.model and forecaster.model.model_dump(mode="json"),
        "options": forecaster.options.model_dump(mode="json", exclude_defaults=True),
        "disease": None if forecaster.disease is diseases.UNKNOWN else forecaster.disease.name,
        "method": runner.method,
        "seed": int(runner.seed),
        "incomplete": int(forecaster.incomplete),
        "predictors": forecaster.predictors,
    }
    about = {"period": panel[0].period, "kind": panel[0].kind, "regions": list(fits)}
    try:
        with atomic.replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as file:
            file.writestr(_SETTINGS, json.dumps(settings | about, indent=1))
            file.writestr(_SERIES, table.to_parquet(index=False))
            for number, (region, fit) in enumerate(fits.items()):
                file.writestr(f"{number}.nc", posteriors.image(fit, "", region, forecaster.name))
    except OSError as error:
        raise WabahError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


def load(path: Path) -> tuple[pd.DataFrame, Panel, Runner, dict[str, Fit]]:
    try:
        with zipfile.ZipFile(path) as file:
            settings = json.loads(file.read(_SETTINGS))
            check_version(settings.pop("format_version"), path)
            table, fits = pd.read_parquet(io.BytesIO(file.read(_SERIES))), {}
            for number, region in enumerate(settings.pop("regions")):
                if (fit := posteriors.load(path, content=file.read(f"{number}.nc"))) is None:
                    raise KeyError(region)
                fits[region] = fit
        panel = panel_of(table, settings.pop("period"), settings.pop("kind"))
        model = settings.pop("model")
        return table, panel, runner_of(model and Model.model_validate(model), **settings), fits
    except WabahError:
        raise
    except OSError as error:
        raise WabahError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError):
        raise WabahError(f"{path}: is damaged, or is not a saved posterior. Give a file that `save` wrote.") from None
