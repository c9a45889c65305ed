"""Start Snakemake on the packaged rules, from any folder."""

import sys
from collections.abc import Sequence
from pathlib import Path

from snakemake.cli import args_to_api, parse_args
from snakemake.logging import logger

from wabah import yamlfile
from wabah.workflow import SNAKEFILE
from wabah.workflow.console import Brief
from wabah.workflow.project import Project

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
    brief = not any(getattr(arguments, name, None) for name in _TALKATIVE)
    if brief:
        logger.addFilter(Brief())
    succeeded = bool(args_to_api(arguments, parser))
    if succeeded and brief and Project.latest is not None:
        sys.stdout.buffer.write(f"\n{Project.latest.summary()}".encode(sys.stdout.encoding, "replace"))
    return succeeded
