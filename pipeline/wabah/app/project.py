"""The project that the app writes: a config, and a folder of data files for each of its datasets."""

import datetime
import json
import re
import secrets
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import yaml

from wabah.common import atomic, yamlfile
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.config.loading import USUAL_FILES, load_config
from wabah.config.schema import Config, Dataset
from wabah.ingest.files.finding import data_files, is_data_name
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import Reading, read_files
from wabah.results.layout import Layout
from wabah.workflow.planning.fingerprints import file_sha256, text_sha256
from wabah.workflow.planning.jobs import DatasetJobs
from wabah.workflow.planning.sources import STATE, read_options_of

DATA, SET_ASIDE = Path("data"), Path("set-aside")


def check_folder(folder: Path) -> None:
    is_project = any((folder / each).exists() for each in (*USUAL_FILES, STATE))
    if folder.exists() and not is_project and (not folder.is_dir() or any(folder.iterdir())):
        raise WabahError(f"{folder}: has other files in it. Name a new or empty folder, or that of a project.")


def inside(path: Path) -> Path:
    """A config, or a link, can lead anywhere."""
    if not path.resolve().is_relative_to(Path.cwd().resolve()):
        message = "{path} is outside the project's folder, so the app does not open it. Use wabah run."
        raise WabahError(Note(message, {"path": str(path)}))
    return path


def set_aside(path: Path, keep: bool = False) -> None:
    """The app deletes nothing of the user's."""
    folder = inside(SET_ASIDE) / f"{datetime.datetime.now():%Y-%m-%d %H.%M.%S} {secrets.token_hex(2)}"
    folder.mkdir(parents=True)
    (shutil.copyfile if keep else shutil.move)(path, folder / path.name)


def config_path() -> Path:
    return next((path for path in USUAL_FILES if path.is_file()), Path("config.yaml"))


def load_document() -> dict[str, Any]:
    """The config as it is written."""
    document: dict[str, Any] = yamlfile.load(inside(config_path())) if config_path().exists() else {"format_version": 1}
    if document.get("datasets"):
        load_config([], {})
    return {**document, "datasets": {str(name): each for name, each in (document.get("datasets") or {}).items()}}


def save_document(document: Mapping[str, Any]) -> None:
    if document["datasets"]:
        yamlfile.validate(Config, document, "")
    path = config_path()
    if path.exists() and path.read_text("utf-8") != _written(yamlfile.load(path)):
        set_aside(path, keep=True)  # someone has edited it, and their comments would go
    atomic.write_text(path, _written(document))


def _written(document: Mapping[str, Any]) -> str:
    in_order = {key: document[key] for key in sorted(document, key=lambda key: key == "datasets")}
    return yaml.safe_dump(in_order, sort_keys=False, allow_unicode=True)


def new_entry(title: str) -> "Entry":
    """It joins the config when it is saved."""
    document = load_document()
    results = Path(document.get("results", "results"))
    stem = "-".join(re.findall(r"[a-z0-9]+", title.lower()))[:24].strip("-") or "cases"
    taken = {"papers", "con", "prn", "aux", "nul", *map(str.casefold, document["datasets"])}
    names = (f"{stem}-{number}" if number > 1 else stem for number in range(1, 10_000))
    name = next(
        each for each in names if not (each in taken or any((DATA / each).glob("*")) or (results / each).exists())
    )
    return Entry(name, {"title": title, "path": (DATA / name).as_posix(), "earlier": (results / name).as_posix()})


@lru_cache(maxsize=2)
def _reading(hashes: tuple[tuple[str, str], ...], options: str) -> Reading:
    """Kept in memory, as the workflow's stored reading leaves out the rows of a line list."""
    return read_files([Path(path) for path, _ in hashes], ReadOptions.model_validate_json(options))


@dataclass(frozen=True)
class Entry:
    """One dataset, with its `settings` as they are written in the config."""

    name: str
    settings: Mapping[str, Any]

    @cached_property
    def dataset(self) -> Dataset:
        return yamlfile.validate(Dataset, self.settings, "")

    @property
    def title(self) -> str:
        return self.dataset.title or self.name

    @property
    def uploads(self) -> Path:
        return inside(DATA / self.name)

    def uploaded(self) -> list[Path]:
        return sorted(path for path in self.uploads.rglob("*") if path.is_file() and is_data_name(path.name))

    @property
    def places(self) -> list[str]:
        path = self.dataset.path
        return [path] if isinstance(path, str) else list(path or ())

    @cached_property
    def files(self) -> list[Path]:
        if self.dataset.url:
            raise WabahError(Note("This dataset comes from the internet, which the app does not use. Use wabah run."))
        if list(map(Path, self.places)) == [self.uploads] and not self.uploaded():
            return []
        return [inside(path) for path in data_files(self.places)]

    @property
    def revision(self) -> str:
        """Changes with the settings and the files, so that a page left open in another tab can be told."""
        files = [(str(path), path.stat().st_size) for path in self.uploaded()]
        return text_sha256(repr([self.settings, files]))[:16]

    @cached_property
    def reading(self) -> Reading:
        hashes = tuple((str(path), file_sha256(path)) for path in self.files)
        return _reading(hashes, read_options_of(self.dataset).model_dump_json(exclude_defaults=True))

    @cached_property
    def jobs(self) -> DatasetJobs:
        self.files  # noqa: B018, as it checks where they lie
        config, source = load_config([], {})
        return DatasetJobs(config, self.name, source)

    @property
    def results(self) -> Layout:
        if self.dataset.folder:
            return Layout(inside(config_path().parent / self.dataset.folder))
        return Layout(inside(Path(load_document().get("results", "results"), self.name)))

    @cached_property
    def is_current(self) -> bool:
        """Whether the results are whole, and were made from today's files and settings."""
        layout = self.results
        if not all(path.exists() for path in (*layout.files(), layout.current_jobs)):
            return False
        try:
            job = Path(self.jobs.report())
        except WabahError:
            return False
        wanted, made = json.loads(job.read_bytes())["arguments"], json.loads(layout.run.read_bytes())
        is_last = job.name in json.loads(layout.current_jobs.read_bytes())
        return is_last and all(wanted[key] == made[key] for key in ("config", "inputs"))

    def changed(self, changes: Mapping[str, Any]) -> "Entry":
        """None removes a key."""
        return Entry(
            self.name, {key: value for key, value in {**self.settings, **changes}.items() if value is not None}
        )

    def save(self) -> None:
        document = load_document()
        if document["datasets"].get(self.name) != self.settings:
            save_document({**document, "datasets": {**document["datasets"], self.name: dict(self.settings)}})

    def forget(self) -> None:
        document = load_document()
        del document["datasets"][self.name]
        save_document(document)
