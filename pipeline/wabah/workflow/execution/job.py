"""Run the step that a job file names, and log how it went."""

import importlib
import json
import sys
import time
import traceback
from contextlib import suppress
from functools import partial
from pathlib import Path

from wabah.common import atomic, progress
from wabah.common.errors import ERROR_PREFIX, WabahError, describe


def run_job(job_file: Path, log: Path) -> int:
    """The exit status."""
    started = time.perf_counter()
    job = json.loads(job_file.read_text("utf-8"))
    check = partial(_check_current, job_file, job.get("current_jobs"))
    try:
        check()
        with progress.shown(job.get("dataset", "")), atomic.checked_by(check):
            importlib.import_module(f"wabah.workflow.steps.{job['step']}").run(**job["arguments"])
        log.write_text(f"{job['step']} took {time.perf_counter() - started:.1f} s\n", "utf-8")
    except (WabahError, OSError) as error:
        return _failed(log, describe(error))
    except Exception as error:
        message = f"the {job['step']} step hit a fault in wabah ({type(error).__name__}). Please report it, with {log}."
        return _failed(log, ERROR_PREFIX + message, traceback.format_exc())
    return 0


def _check_current(job_file: Path, current_jobs: str | None) -> None:
    """A job that outlived its run, as on a cluster, must not store what it made from inputs that have since changed."""
    with suppress(FileNotFoundError):
        if current_jobs and job_file.name not in json.loads(Path(current_jobs).read_bytes()):
            raise WabahError("a newer run has taken this folder over, with other data or settings. Use its results.")


def _failed(log: Path, message: str, trace: str = "") -> int:
    line = f"{message}\n"
    try:
        log.write_text(line + trace, "utf-8")
    except OSError:  # a full disk
        sys.stderr.write(line)
        with suppress(OSError):
            log.unlink()
    return 1
