"""Start Snakemake on the packaged rules, from any folder."""

import os
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from wabah.common import yamlfile
from wabah.workflow import SNAKEFILE
from wabah.workflow.execution import forking, lifeline, stopping

_SAFE_DEFAULTS = ("--keep-going", "--rerun-incomplete", "--nolock", "--scheduler", "greedy")
_TALKATIVE = (
    "dryrun",
    "printshellcmds",
    "verbose",
    "report",
    "lint",
    "list_rules",
    "summary",
    "dag",
    "rulegraph",
    "touch",
)


def warm_up() -> None:
    """Have the jobs' libraries load on another core, while this process loads Snakemake and checks the data."""
    if _home_has_room():  # or else the server would not know where the caches are
        forking.start()


def launch(options: Sequence[str]) -> bool:
    """Whether the run succeeded. `options` are Snakemake's own."""
    lifeline.hold()
    stopping.at_once()
    from snakemake.cli import args_to_api, parse_args
    from snakemake.logging import logger

    from wabah.workflow.execution.console import Brief
    from wabah.workflow.planning.sources import STATE
    from wabah.workflow.project import Project

    parser, arguments = parse_args([*_SAFE_DEFAULTS, "--snakefile", SNAKEFILE, *options])
    if arguments.cores is None and arguments.jobs is None:
        parser, arguments = parse_args([*_SAFE_DEFAULTS, "--cores", "all", "--snakefile", SNAKEFILE, *options])
    for path in arguments.configfile or ():
        yamlfile.load(Path(path))  # before Snakemake's own reader, which has no limits
    if not _home_has_room():
        _keep_caches_in(Path(arguments.directory or ".", STATE, "cache").resolve())
    brief = not any(getattr(arguments, name, None) for name in _TALKATIVE)
    if brief:
        logger.addFilter(Brief())
        warm_up()
    succeeded = bool(args_to_api(arguments, parser))
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):  # Snakemake's rate limiter, which would delay the exit by a second
            thread.cancel()
    if succeeded and brief and Project.latest is not None:
        sys.stdout.buffer.write(f"\n{Project.latest.summary()}".encode(sys.stdout.encoding, "replace"))
    return succeeded


def _home_has_room() -> bool:
    """Snakemake stops if it cannot write under the home folder, which containers and clusters often lack."""
    try:
        tempfile.TemporaryFile(dir=platformdirs.user_cache_path("snakemake", "snakemake", ensure_exists=True)).close()
    except (OSError, RuntimeError):
        return False
    return True


def _keep_caches_in(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["XDG_CACHE_HOME"] = str(folder)
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
