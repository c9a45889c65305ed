"""One dataset's work cut into jobs.

A job is a small file that holds just the settings and hashes that its result depends on, and is named by their hash.
It is an input of its rule, so a change reruns exactly the jobs that it touches, whatever the files' clocks say.
"""

import json
import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wabah.common import atomic
from wabah.common.errors import WabahError, at
from wabah.common.filenames import file_stem
from wabah.config.schema import Config
from wabah.results.layout import Layout
from wabah.series import periods
from wabah.workflow.planning.fingerprints import file_sha256, software, text_sha256
from wabah.workflow.planning.sources import STATE, files_of, forecast_files, named_models, read_options_of

if TYPE_CHECKING:
    from wabah.ingest.reader import Reading

_USUAL_JOBS = 8
_MOST_REGIONS_A_JOB = 64
_FORECASTS_A_BACKTEST_JOB = 300


def job_file(step: str, arguments: dict[str, Any], made_from: Sequence[str], **about: str) -> str:
    """`made_from` has the hashes of its code, and the jobs whose results it reads. So its name stands for them all."""
    text = json.dumps({"step": step, "arguments": arguments, "made_from": made_from, **about}, indent=1)
    path = STATE / "jobs" / f"{step}-{text_sha256(text)[:16]}.json"
    if not path.exists():
        atomic.write_text(path, text)
    return path.as_posix()


def checked_folder(folder: Path) -> str:
    if {"{", "}"} & set(str(folder)):
        raise WabahError(f"{folder}: Snakemake cannot write to a path with braces in it. Choose another folder.")
    return folder.as_posix()


def checked_hashes(data: list[Path], layout: Layout) -> dict[str, str]:
    results = {path.resolve() for path in layout.files()}
    for path in data:
        if path.resolve() in results:
            raise WabahError(
                f"{path}: is one of the results, and would be overwritten. Copy it elsewhere, and use the copy."
            )
    return {str(path): file_sha256(path) for path in data}


def last_checkable(reading: "Reading") -> str:
    """The last origin whose forecast can have a count. The run's own round is later, and so never its input."""
    return str(periods.shift(reading.table["date"].to_numpy("datetime64[D]").max(), -1, reading.period))


def _even(jobs: float) -> int:
    """Cores come in pairs, and one would stand idle beside the last of an odd number of jobs."""
    return 2 * math.ceil(jobs / 2) if jobs > 1 else math.ceil(jobs)


class DatasetJobs:
    def __init__(self, config: Config, name: str, source: str) -> None:
        self.config, self.name, self.dataset = config, name, config.datasets[name]
        self.layout = Layout(Path(self.dataset.folder or Path(config.results, name)))
        self.folder = checked_folder(self.layout.folder)
        # Snakemake names its records by a file's whole path, and Windows limits their length.
        inside = self.layout.folder.is_relative_to(Path.cwd())
        near = self.layout.folder.relative_to(Path.cwd()) if inside else self.layout.folder
        self.prefix = f"{near.as_posix()}/" if near.parts else ""
        self._place = f"{source}: datasets.{name}"
        with at(self._place):
            self.data_hashes = checked_hashes(files_of(self.dataset), self.layout)
            self.models = named_models(self.dataset)
            self.read_options = read_options_of(self.dataset)
        self.model_hashes = {
            name: text_sha256(model.model_dump_json()) for name, (_, model) in self.models.items() if model is not None
        }
        self.stems = {file_stem(name): name for name in self.models}

    @cached_property
    def plan(self) -> dict[str, Any]:
        """Made once for each state of the data and settings, as it needs the heavy libraries."""
        key = repr([self.dataset.model_dump_json(), self.data_hashes, self.model_hashes, software("read", "fit")])
        path = STATE / "plans" / f"{text_sha256(key)[:16]}.json"
        if not path.exists():
            from wabah.workflow.planning.checking import checked_plan
            from wabah.workflow.planning.readings import reading_of

            reading = reading_of(self.name, self.data_hashes, self.read_options)
            with at(self._place):
                about = {"period": reading.period, "kind": reading.kind, "last_checkable": last_checkable(reading)}
                atomic.write_text(path, json.dumps(checked_plan(self.dataset, reading) | about))
        plan: dict[str, Any] = json.loads(path.read_text("utf-8"))
        return plan

    @cached_property
    def earlier(self) -> dict[str, str]:
        """The earlier forecasts' files with their hashes. Each set of them is checked once."""
        period, kind, until = (self.plan[key] for key in ("period", "kind", "last_checkable"))
        with at(f"{self._place}: earlier"):
            paths = forecast_files(self.dataset.earlier, self.layout, until)
            hashes = {path.as_posix(): file_sha256(path) for path in paths}
            checked = STATE / "plans" / f"{text_sha256(repr([hashes, period, kind]))[:16]}.checked"
            if paths and not checked.exists():
                from wabah.results.earlier import load_forecasts

                load_forecasts(paths, period, kind, self.models)
                atomic.write_text(checked, "")
        return hashes

    @cached_property
    def batches(self) -> dict[str, int]:
        """How many jobs each model has, of the two steps that are cut into several."""
        regions, origins = self.plan["regions"], len(self.plan["origins"])
        usual = max(min(math.ceil(regions / 2), _USUAL_JOBS), _even(regions / _MOST_REGIONS_A_JOB))
        return {
            "forecast": math.ceil(regions / self.config.regions_per_job) if self.config.regions_per_job else usual,
            "backtest": min(origins, _even(origins * regions / _FORECASTS_A_BACKTEST_JOB)),
        }

    def part_name(self, stem: str, batch: int, step: str) -> str:
        model, count = self.stems[stem], self.batches[step]
        return f"{model}, part {batch + 1} of {count}" if count > 1 else model

    def target(self, path: Path | str) -> str:
        """One of the dataset's files, as the rules name it."""
        return self.prefix + Path(path).relative_to(self.layout.folder).as_posix()

    def outputs(self) -> list[str]:
        return list(map(self.target, self.layout.files()))

    def part_targets(self) -> list[str]:
        return list(map(self.target, self.parts()))

    def parts(self) -> list[str]:
        return [self.layout.part(*each).as_posix() for each in self._batched()]

    def all_jobs(self) -> list[str]:
        return [self.read(), *map(self.learn, self.stems), *self._fitting_jobs, self.tables(), self.report()]

    def _batched(self) -> list[tuple[str, str, int]]:
        return [(step, stem, at) for stem in self.stems for step, count in self.batches.items() for at in range(count)]

    @cached_property
    def _fitting_jobs(self) -> list[str]:
        return [getattr(self, step)(stem, batch) for step, stem, batch in self._batched()]

    def read(self) -> str:
        options = self.read_options.model_dump(mode="json", exclude_defaults=True)
        return self._job("read", [software("read")], name=self.name, files=self.data_hashes, options=options)

    def learn(self, stem: str) -> str:
        setup = self._setup(self.stems[stem], False)
        return self._job("learn", [self.read()], setup=setup, holdout=self.plan["holdout"])

    def forecast(self, stem: str, batch: int) -> str:
        # A rule needs no fit of its own, and is applied when the tables are made.
        numbers = {region: rule for region, rule in self.dataset.threshold.items() if not isinstance(rule, str)}
        asked = {"threshold": numbers, **self.dataset.model_dump(mode="json", include={"scenarios"})}
        lengths = {key: self.plan[key] for key in ("horizon", "holdout", "scenario_horizon")}
        return self._job(
            "forecast",
            [self.learn(stem)],
            setup=self._setup(self.stems[stem], True),
            batch=batch,
            batches=self.batches["forecast"],
            request={**asked, **lengths},
        )

    def backtest(self, stem: str, batch: int) -> str:
        return self._job(
            "backtest",
            [self.read()],
            setup=self._setup(self.stems[stem], False),
            batch=batch,
            origins=self.plan["origins"][batch :: self.batches["backtest"]],
            horizon=self.plan["horizon"],
        )

    def tables(self) -> str:
        return self._job(
            "tables",
            [*self._fitting_jobs, software("score")],
            name=self.name,
            parts=self.parts(),
            models={name: model and model.model_dump(mode="json") for name, (_, model) in self.models.items()},
            seed=self.config.seed,
            incomplete=self.dataset.incomplete,
            earlier=self.earlier,
            rules=self.dataset.threshold,
            total=self.dataset.total,
        )

    def report(self) -> str:
        settled = {key: self.plan[key] for key in ("horizon", "holdout", "scenario_horizon")}
        dataset = self.dataset.model_copy(update={**settled, "backtest": len(self.plan["origins"])})
        config = self.config.model_copy(update={"datasets": {self.name: dataset}})
        inputs = {self.dataset.url or path: digest for path, digest in self.data_hashes.items()} | self.earlier
        return self._job(
            "report",
            [self.tables(), software("report")],
            config=config.model_dump(mode="json"),
            inputs=inputs | {f"model {name}": digest for name, digest in self.model_hashes.items()},
        )

    def _job(self, step: str, made_from: list[str], **arguments: Any) -> str:
        about = {"dataset": self.name, "current_jobs": self.layout.current_jobs.as_posix()}
        return job_file(step, {"folder": self.folder, **arguments}, made_from, **about)

    def _setup(self, name: str, final: bool) -> dict[str, Any]:
        """Only the `final` fits use the dataset's method, the sampler's budget and profiles."""
        entry = self.models[name][0].model_dump(mode="json", exclude=set() if final else {"max_steps", "profile"})
        return {
            "name": name,
            "entry": entry,
            "disease": self.dataset.disease,
            "incomplete": self.dataset.incomplete,
            "predictors": self.dataset.predictors,
            "method": self.dataset.method if final else "laplace",
            "seed": self.config.seed,
            "made_from": [self.model_hashes.get(name, ""), software("fit")],
        }
