"""Gather the config from its file, `--configfile` and `--config`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wabah.common import yamlfile
from wabah.common.errors import WabahError
from wabah.config.schema import Config

USUAL_FILES = (Path("config/config.yaml"), Path("config.yaml"))


def load_config(files: Sequence[Path], overrides: Mapping[str, Any], use_usual: bool = True) -> tuple[Config, str]:
    """The config, and where it came from, for messages.

    A file that lists datasets replaces the usual file's list; an entry of it with no source of its own amends the
    usual one of its name. Everything else is merged key by key.
    """
    usual = [path for path in USUAL_FILES if use_usual and path.is_file()][:1]
    if not (usual or files or "datasets" in overrides):
        raise WabahError(f"{USUAL_FILES[0]}: not found. Run this in a project's folder, or make one: wabah init DIR.")
    document = _read(usual[0]) if usual else {}
    for path in files:
        given = _read(path)
        if isinstance(listed := given.get("datasets"), dict) and isinstance(before := document.get("datasets"), dict):
            amended = {
                name for name, entry in listed.items() if isinstance(entry, dict) and not {"path", "url"} & set(entry)
            }
            document["datasets"] = {name: entry for name, entry in before.items() if name in amended}
        document = _merged(document, given)
    source = " and ".join([*map(str, files or usual), *(["--config"] if overrides and (files or usual) else [])])
    return yamlfile.validate(Config, _merged(document, overrides), source or "config"), source or "config"


def _read(path: Path) -> dict[str, Any]:
    """A dataset's own `folder` is taken from where the file lies, so that the two can move together."""
    document = yamlfile.load(path)
    datasets = document.get("datasets")
    for entry in datasets.values() if isinstance(datasets, dict) else ():
        if isinstance(entry, dict) and isinstance(entry.get("folder"), str):
            entry["folder"] = str((path.parent / entry["folder"]).resolve())
    return document


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both else value
    return merged
