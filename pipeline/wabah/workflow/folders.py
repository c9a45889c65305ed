"""Whether a run may write to a folder of results. It asks before it changes anything there."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from wabah.common import atomic
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.results.layout import Layout

_WINDOWS_LONGEST = 259
_DEEPEST = 110  # characters that a run may add to the folder's path: a posterior, or one of Snakemake's records


@contextmanager
def claimed(layout: Layout) -> Iterator[None]:
    """Hold the folder's lock. The system frees it when a run dies, which it does not for Snakemake's own."""
    layout.work().mkdir(parents=True, exist_ok=True)
    try:
        held = _lock(layout).acquire(timeout=0)
    except Timeout:
        message = "{folder}: another run is writing here. Wait for it, or stop it."
        raise WabahError(Note(message, {"folder": str(layout.folder)})) from None
    with held:
        _check_length(layout)
        for path in filter(Path.exists, layout.files()):
            _check_closed(path)
        for leftover in layout.folder.rglob(f".*{atomic.PARTIAL_SUFFIX}"):
            with suppress(OSError):
                leftover.unlink()
        yield


def set_current_jobs(layout: Layout, jobs: Iterable[str]) -> None:
    """From now on only these jobs may store anything in the folder. It does nothing while another run holds it."""
    if layout.work().is_dir():
        with suppress(Timeout, OSError), _lock(layout).acquire(timeout=0):
            atomic.write_text(layout.current_jobs, json.dumps([Path(job).name for job in jobs]))


def _lock(layout: Layout) -> BaseFileLock:
    """One for each process, so that a command can claim the folder before its workflow does."""
    return FileLock(layout.work("lock").resolve(), thread_local=False, is_singleton=True)


def _check_closed(path: Path) -> None:
    """Windows refuses to rename a file that a program has open, even to its own name."""
    try:
        path.rename(path)
    except PermissionError:
        message = "{file}: is open in Excel or another program, or read-only. Close it, and run again."
        raise WabahError(Note(message, {"file": str(path)})) from None


def _check_length(layout: Layout) -> None:
    """By trying, as Windows can be set to allow long paths."""
    if len(str(layout.folder.resolve())) + _DEEPEST > _WINDOWS_LONGEST:
        probe = layout.folder.resolve() / f".{atomic.PARTIAL_SUFFIX:x>{_DEEPEST - 2}}"
        try:
            probe.write_bytes(b"")
            probe.unlink()
        except FileNotFoundError:
            message = "{folder}: this path is too long for Windows. Use one of at most {most} characters."
            values = {"folder": str(layout.folder), "most": str(_WINDOWS_LONGEST - _DEEPEST)}
            raise WabahError(Note(message, values)) from None
