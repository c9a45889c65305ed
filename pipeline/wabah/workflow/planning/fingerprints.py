"""Hashes of what a step's result depends on, besides its settings."""

import hashlib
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
    "fit": (("models", "ode", "analysis", "observations", "calibrate", "forecasting", "results"), _NUMERICS),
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
    digest = hashlib.sha256(__version__.encode())
    folders = [*_EVERY_STAGE, *(folder for stage in stages for folder in _STAGES[stage][0])]
    files = [path for folder in folders for path in (_PACKAGE / folder).rglob("*.*")]
    # A shipped model is hashed by itself where a fit uses it, so that it does not touch the fits of others.
    skipped = {"__pycache__"} if "papers" in stages else {"__pycache__", "library"}
    for path in sorted(files):
        if not skipped & set(path.relative_to(_PACKAGE).parts):
            digest.update(path.read_bytes())
    digest.update(repr([versions()[name] for stage in stages for name in _STAGES[stage][1]]).encode())
    return digest.hexdigest()


def file_sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise WabahError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None


def text_sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
