"""The data files at some paths, folders and patterns. The Snakefile uses this, so it imports nothing heavy."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from wabah.ingest.questions import ReadError

_PATTERN = re.compile(r"[*?]|\[.+\]")
_NOT_DATA = re.compile(
    r"[.~#].*|.*~|__macosx|__pycache__|snakefile|icon\r|(readme|licen[cs]e)(\..*)?|.*\.("
    r"lock|lck|tmp|temp|bak|swp|part|partial|crdownload|lnk|url|ini|db|log|"
    r"pdf|docx?|odt|rtf|pptx?|odp|md|png|jpe?g|gif|svg|ya?ml|toml|py|r|rmd|sh|bat|ipynb)",
    re.IGNORECASE,
)
_MARKS_OF_RESULTS = (".wabah", ".logs", "reading.json", "work/lock", "work/logs")


def expanded(path: str | Path) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111, as pathlib's raises where there is no home


def data_files(places: Iterable[str | Path]) -> list[Path]:
    """Each file once. One that is named in full is always data; the reader says so if it is missing."""
    found: dict[Path, Path] = {}
    for place in map(expanded, places):
        for path in _files_at(place):
            found.setdefault(path.resolve(), path)
    if not found:
        raise ReadError("no file is named. Give a file, a folder or a pattern.")
    return list(found.values())


def common_folder(paths: Sequence[Path]) -> Path:
    return Path(os.path.commonpath([path.resolve().parent for path in paths]))


def short_names(paths: Sequence[Path]) -> list[str]:
    """The files' names, with as many of their folders as tell them apart. A link goes by its own name."""
    folders = {folder: folder.resolve() for folder in {path.parent for path in paths}}
    common = os.path.commonpath(list(folders.values()))
    return [(folders[path.parent] / path.name).relative_to(common).as_posix() for path in paths]


def _files_at(place: Path) -> list[Path]:
    if place.is_dir():
        if _holds_results(place):
            raise ReadError("{place}: is a folder of results. Keep the data in another, or name a file.", place=place)
        if not (files := _files_under(place)):
            raise ReadError(
                "{place}: the folder holds no data file. Put the exports in it, or check the path.", place=place
            )
        return files
    if place.exists() or not _PATTERN.search(str(place)):
        return [place]
    root = next(folder for folder in place.parents if folder.is_dir())  # whose name may look like a pattern too
    try:
        matches = sorted(root.glob(place.relative_to(root).as_posix()))
    except ValueError:
        raise ReadError(
            "{place}: ** stands for any folders, as in data/**/*.csv. Write * for a name.", place=place
        ) from None
    files = []
    for match in matches:
        steps = match.relative_to(root).parts
        if not any(_is_passed_over(root.joinpath(*steps[:depth])) for depth in range(1, len(steps) + 1)):
            files += _files_under(match) if match.is_dir() else [match]
    if not files:
        raise ReadError(
            "{place}: there is no such file, and no data file fits it as a pattern. Check the path.", place=place
        )
    return files


def _files_under(folder: Path) -> list[Path]:
    """Links to folders are not followed, as they can go round in a circle."""
    files = []
    for path in sorted(folder.iterdir()):
        if _is_passed_over(path):
            continue
        if not path.is_dir():
            files += [path] if path.is_file() or not path.exists() else []
        elif not path.is_symlink():
            files += _files_under(path)
    return files


def is_data_name(name: str) -> bool:
    return not _NOT_DATA.fullmatch(name)


def _is_passed_over(path: Path) -> bool:
    return path.name != ".." and (not is_data_name(path.name) or (path.is_dir() and _holds_results(path)))


def _holds_results(folder: Path) -> bool:
    return any((folder / mark).exists() for mark in _MARKS_OF_RESULTS)
