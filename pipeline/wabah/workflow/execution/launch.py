"""Start Snakemake on the packaged rules, from any folder."""

import io
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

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


def launch(options: Sequence[str]) -> bool:
    """Whether the run succeeded. `options` are Snakemake's own."""
    lifeline.hold()
    stopping.at_once()
    from snakemake.cli import args_to_api
    from snakemake.logging import logger

    from wabah.workflow.execution.console import Brief
    from wabah.workflow.planning.sources import STATE
    from wabah.workflow.project import Project

    parser, arguments = _parsed(options)
    if arguments.cores is None and arguments.jobs is None:
        parser, arguments = _parsed(["--cores", "all", *options])
    for path in arguments.configfile or ():
        yamlfile.load(Path(path))  # before Snakemake's own reader, which has no limits
    if not forking.can_cache():
        _keep_caches_in(Path(arguments.directory or ".", STATE, "cache").resolve())
    brief = not any(getattr(arguments, name, None) for name in _TALKATIVE)
    if brief:
        logger.addFilter(Brief())
        forking.start()
    succeeded = bool(args_to_api(arguments, parser))
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):  # Snakemake's rate limiter, which would delay the exit by a second
            thread.cancel()
    if succeeded and brief and Project.latest is not None:
        sys.stdout.buffer.write(f"\n{Project.latest.summary()}".encode(sys.stdout.encoding, "replace"))
    return succeeded


def _parsed(options: Sequence[str]) -> Any:
    """Snakemake's parser and what it made of the options. Only if it refuses them is what it printed shown."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()) as printed:
            return parse_args([*_SAFE_DEFAULTS, "--snakefile", SNAKEFILE, *options])
    except SystemExit:
        sys.stderr.write(printed.getvalue())
        raise


def _keep_caches_in(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["XDG_CACHE_HOME"] = str(folder)
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
