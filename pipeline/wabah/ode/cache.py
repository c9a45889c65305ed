"""Keep compiled kernels on disk, by a hash of what they were made from.

The cache is the user's own folder, never the install, which may be read-only.
"""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

import platformdirs
from filelock import FileLock

from wabah.common import atomic
from wabah.models.schema import Model

_STRUCTURE = {"compartments", "infected", "definitions", "flows", "observe", "time_unit"}
_PACKAGE = Path(__file__).parents[1]
_GENERATORS = (
    *("ode/kernel.py.jinja", "ode/events.py.jinja", "ode/switches.py.jinja", "ode/codegen.py", "ode/switches.py"),
    *("ode/enclosures.py", "ode/variates.py", "ode/compiled.py"),
    *("models/symbolic.py", "models/expression.py", "models/structure.py"),
)
_PATIENCE = 60  # seconds of waiting for another job to compile, which may have been suspended
_loaded: dict[str, ModuleType] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("WABAH_CACHE") or platformdirs.user_cache_dir("wabah"))


def kernel(model: Model, stochastic: bool = False) -> ModuleType:
    structure = model.model_dump_json(include=_STRUCTURE) + repr([*model.parameters, stochastic])
    name = f"wabah_kernel_{hashlib.sha256(structure.encode() + generator_digest()).hexdigest()[:24]}"
    if name not in _loaded:
        try:
            _loaded[name] = _load_or_build(model, stochastic, cache_folder() / name)
        except (OSError, RuntimeError):  # the lock timed out, numba cannot write, or there is no home folder
            scratch = tempfile.mkdtemp(prefix="wabah-")
            atexit.register(shutil.rmtree, scratch, ignore_errors=True)
            _loaded[name] = _load_or_build(model, stochastic, Path(scratch) / name)
    return _loaded[name]


@cache
def generator_digest() -> bytes:
    return hashlib.sha256(b"".join((_PACKAGE / name).read_bytes() for name in _GENERATORS)).digest()


def _load_or_build(model: Model, stochastic: bool, folder: Path) -> ModuleType:
    source, finished = folder / f"{folder.name}.py", folder / "finished"
    with suppress(Exception):  # damage of any kind is mended below
        if finished.exists():
            return _import(source)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # Jobs that start at once wait for the first to compile. The system frees the lock of a killed job.
    with FileLock(folder.with_suffix(".lock"), timeout=_PATIENCE):
        try:
            module = _import(source)
        except Exception:  # missing or damaged
            from wabah.ode.codegen import events_source, kernel_source

            shutil.rmtree(folder, ignore_errors=True)
            atomic.write_text(source, events_source(model) if stochastic else kernel_source(model))
            module = _import(source)
        finished.touch()
        return module


def _import(source: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(source.stem, source)
    if spec is None or spec.loader is None:
        raise ImportError(source)
    module = importlib.util.module_from_spec(spec)
    sys.modules[source.stem] = module  # numba's cache finds the module by name
    spec.loader.exec_module(module)
    if not hasattr(module, "integrate"):
        raise ImportError(source)
    return module
