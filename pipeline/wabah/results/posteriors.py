"""A fit as a NetCDF-4 file that ArviZ opens. Each ensemble is one chain."""

import io
import json
from dataclasses import asdict, fields
from pathlib import Path

import h5py
import numpy as np

from wabah.calibrate.fit import Estimate, Fit
from wabah.common import atomic
from wabah.common.notes import Note
from wabah.results.documents import check_version
from wabah.results.layout import FORMAT_VERSION

_DIMENSIONS = ("chain", "draw")


def save(path: Path, fit: Fit, key: str, region: str, model: str) -> None:
    atomic.write_bytes(path, image(fit, key, region, model))


def image(fit: Fit, key: str, region: str, model: str) -> bytes:
    """The file's content. `key` stands for all that the fit was made from."""
    about = {field.name: getattr(fit, field.name) for field in fields(fit) if field.name != "draws"}
    buffer = io.BytesIO()  # as HDF5 does not survive a full disk cleanly
    with h5py.File(buffer, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, key=key, region=region, model=model)
        file.attrs["fit"] = json.dumps(about, default=asdict)
        group = file.create_group("posterior", track_order=True)
        group.attrs.update(inference_library=fit.method, converged=str(fit.converged))
        shape = next((each.shape for each in fit.draws.values()), (0, 0))
        for name, length in zip(_DIMENSIONS, shape, strict=True):
            group.create_dataset(name, data=np.arange(length)).make_scale(name)
        for name, draws in fit.draws.items():
            variable = group.create_dataset(name, data=draws)
            for axis, dimension in zip(variable.dims, _DIMENSIONS, strict=True):
                axis.attach_scale(group[dimension])
    return buffer.getvalue()


def load(path: Path, key: str | None = None, content: bytes | None = None) -> Fit | None:
    """None if the file is missing or damaged, or was made from something other than `key`.

    `content` stands in for a file that lies within `path`.
    """
    try:
        with h5py.File(path if content is None else io.BytesIO(content), "r", locking=False) as file:
            if key is not None and file.attrs["key"] != key:
                return None
            check_version(file.attrs["format_version"], path)
            about = json.loads(file.attrs["fit"])
            draws = {name: variable[()] for name, variable in file["posterior"].items() if name not in _DIMENSIONS}
    except (OSError, KeyError):
        return None
    about["estimates"] = tuple(
        Estimate(**{**estimate, "prior_quantiles": tuple(estimate["prior_quantiles"])})
        for estimate in about["estimates"]
    )
    about["correlations"] = tuple(map(tuple, about["correlations"]))
    about["notes"] = tuple(Note(**note) for note in about["notes"])
    return Fit(draws=draws, **about)
