"""What every command would otherwise load for itself. The tests' commands are forks of a process that has this."""

import gc
import importlib

from snakemake.cli import get_argument_parser

for name in (
    *("smart_open", "snakemake.report.html_reporter", "tests.programs", "wabah.app.server", "wabah.cli.commands"),
    *("wabah.workflow.project", "wabah.workflow.planning.checking"),
):
    importlib.import_module(name)
get_argument_parser()  # which looks for plugins, once
gc.freeze()
