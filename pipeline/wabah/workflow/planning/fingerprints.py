"""Hashes of what a step's result depends on, besides its settings."""

import hashlib
import os
from functools import cache
from importlib import metadata
from pathlib import Path

from wabah import __version__
from wabah.common.errors import WabahError

_PACKAGE = Path(__file__).parents[2]
_NUMERICS = ("numpy", "scipy", "pandas", "numba", "sympy", "lmfit", "emcee")
_EVERY_STAGE = ("common", "series", "config", "workflow/steps")
_STAGES = {
    "read": (("ingest",), ("pandas", "pyarrow", "python-calamine", "charset-normalizer", "babel", "epiweeks")),
    "fit": (
        ("models", "ode", "analysis", "observations", "calibrate", "forecasting", "scenarios", "results"),
        _NUMERICS,
    ),
    "score": (("forecasting", "scoring", "results"), ("numpy", "pandas")),
    "report": (("report", "papers", "results"), ("matplotlib", "contourpy", "pillow", "jinja2", "babel", "xlsxwriter")),
    "papers": (("models/library",), ()),
}


@cache
def versions() -> dict[str, str]:
    names = {"wabah", "snakemake", *(name for _, libraries in _STAGES.values() for name in libraries)}
    return {name: metadata.version(name) for name in sorted(names)}


@cache
def software(*stages: str) -> str:
    """Changes with the code of these stages, or with the version of a library that they use."""
    folders = [*_EVERY_STAGE, *(folder for stage in stages for folder in _STAGES[stage][0])]
    libraries = [versions()[name] for stage in stages for name in _STAGES[stage][1]]
    return text_sha256(repr([__version__, *map(_folder_sha256, folders), *libraries]))


@cache
def _folder_sha256(folder: str) -> str:
    digest = hashlib.sha256()
    for parent, inner, names in os.walk(_PACKAGE / folder):
        # A shipped model is hashed by itself where a fit uses it, so that it does not touch the fits of others.
        inner[:] = sorted(set(inner) - {"__pycache__", "library"})
        for name in sorted(names):
            digest.update(Path(parent, name).read_bytes())
    return digest.hexdigest()


def file_sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise WabahError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None


def text_sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
