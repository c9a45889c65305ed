"""Start Snakemake on the packaged rules, from any folder."""

import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import platformdirs
from snakemake.cli import args_to_api, parse_args
from snakemake.logging import logger

from wabah.common import yamlfile
from wabah.workflow import SNAKEFILE
from wabah.workflow.console import Brief
from wabah.workflow.project import Project
from wabah.workflow.sources import STATE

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
    parser, arguments = parse_args([*_SAFE_DEFAULTS, "--snakefile", SNAKEFILE, *options])
    if arguments.cores is None and arguments.jobs is None:
        parser, arguments = parse_args([*_SAFE_DEFAULTS, "--cores", "all", "--snakefile", SNAKEFILE, *options])
    for path in arguments.configfile or ():
        yamlfile.load(Path(path))  # before Snakemake's own reader, which has no limits
    _find_room_for_caches(Path(arguments.directory or "."))
    brief = not any(getattr(arguments, name, None) for name in _TALKATIVE)
    if brief:
        logger.addFilter(Brief())
    succeeded = bool(args_to_api(arguments, parser))
    if succeeded and brief and Project.latest is not None:
        sys.stdout.buffer.write(f"\n{Project.latest.summary()}".encode(sys.stdout.encoding, "replace"))
    return succeeded


def _find_room_for_caches(project: Path) -> None:
    """Snakemake stops if it cannot write under the home folder, which containers and clusters often lack."""
    try:
        usual = platformdirs.user_cache_path("snakemake", "snakemake", ensure_exists=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        caches = (project / STATE / "cache").resolve()
        caches.mkdir(parents=True, exist_ok=True)
        os.environ["XDG_CACHE_HOME"] = str(caches)
        os.environ.setdefault("MPLCONFIGDIR", str(caches / "matplotlib"))
