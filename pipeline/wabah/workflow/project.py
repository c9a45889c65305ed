"""All that the rules need to know, gathered from Snakemake's config."""

import logging
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

from snakemake.logging import logger

from wabah.common.errors import WabahError
from wabah.config.loading import load_config
from wabah.config.schema import Config
from wabah.workflow import folders
from wabah.workflow.execution import forking, lifeline, stopping
from wabah.workflow.execution.console import OwnErrors, one_line_errors
from wabah.workflow.planning.fingerprints import software
from wabah.workflow.planning.jobs import DatasetJobs, job_file

# One spelling of the interpreter however it was started, as Snakemake reruns a job whose command changes.
_PLAIN = Path(sys.executable).with_name("python")
PYTHON = str(_PLAIN) if _PLAIN.exists() and _PLAIN.samefile(sys.executable) else sys.executable


def within(path: Path) -> str:
    """The pattern of a file in any dataset's folder. The wildcard ends in a slash, or is empty for this very folder."""
    return "{folder}" + path.as_posix()


class Project:
    """Making one checks every dataset, so that bad input stops a run before its first job."""

    latest: ClassVar["Project | None"] = None  # for `wabah run`, which has no other way back from Snakemake

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        logger.addFilter(OwnErrors())
        logging.raiseExceptions = False  # on a full disk, every line for Snakemake's log would print a trace
        with one_line_errors():
            self.config, source = _config_of(workflow, config)
        with one_line_errors(self.config.language):
            datasets = [DatasetJobs(self.config, name, source) for name in self.config.datasets]
            self._by_folder = {each.prefix: each for each in datasets}
            if len({folder.casefold() for folder in self._by_folder}) < len(datasets):
                raise WabahError(f"{source}: two datasets would share a folder of results. Rename one.")
            self.results = Path(self.config.results).as_posix()
            self._indexed = [each for each in datasets if each.dataset.folder is None]
            # All now: Snakemake lists a folder once, and would miss a job's file that was written later.
            for each in datasets:
                folders.set_current_jobs(each.layout, each.all_jobs())
            index = {"folders": [each.folder for each in self._indexed], "language": self.config.language}
            self.index_job = job_file("index", {"folder": self.results, **index}, [software("report")])
            papers = {"folder": f"{self.results}/papers"}
            self.papers_job = job_file("papers", papers, [software("fit", "report", "papers")])
        self.folder_pattern = "|".join(f"(?:{re.escape(folder)})" for folder in self._by_folder)
        self._claims = ExitStack()  # held until the process ends
        self._workflow = workflow
        Project.latest = self

    def ask(self, question: Callable[..., Any], *wildcard_names: str, **fixed: str) -> Callable[[Any], Any]:
        """An input function that puts `question` to the jobs of the dataset that a rule is matched to."""

        def answer(wildcards: Any) -> Any:
            values = [int(wildcards[name]) if name == "batch" else wildcards[name] for name in wildcard_names]
            with one_line_errors():
                return question(self._by_folder[wildcards.folder], *values, **fixed)

        return answer

    def name(self, wildcards: Any) -> str:
        return self._by_folder[wildcards.folder].name

    def targets(self, _: Any) -> list[str]:
        index = [f"{self.results}/index.html"] if self._indexed else []
        return [*(path for each in self._by_folder.values() for path in each.outputs()), *index]

    def indexed_reports(self, _: Any) -> list[str]:
        return [each.target(each.layout.report) for each in self._indexed]

    def begin(self) -> None:
        with one_line_errors(self.config.language):
            for each in self._by_folder.values():
                self._claims.enter_context(folders.claimed(each.layout))
                folders.set_current_jobs(each.layout, each.all_jobs())
        local = self._workflow.executor_plugin.common_settings.local_exec
        stopping.settle(local)
        # A cluster, a container or a conda environment must start each job itself.
        if local and not self._workflow.deployment_settings.deployment_method:
            lifeline.offer()
            forking.offer()

    def summary(self) -> str:
        paths = [each.layout.summary for each in self._by_folder.values()]
        parts = [path.read_text("utf-8") for path in paths if path.exists()]
        if (papers := Path(self.results, "papers", "index.html")).exists():
            parts.append(f"The published models: {papers}\n")
        return "\n".join(parts)


def _config_of(workflow: Any, config: Mapping[str, Any]) -> tuple[Config, str]:
    """Files are read again here, as Snakemake's reader turns region `01` into 1 and lets repeated keys pass."""
    given = workflow.config_settings
    if dict(config) != dict(given.overwrite_config):  # set by a Snakefile that includes these rules or uses the module
        return load_config([], config, use_usual=False)
    return load_config([Path(path) for path in given.configfiles], given.config)
