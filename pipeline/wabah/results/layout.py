"""Where each file of one dataset lies. The rules and the steps both go by this."""

from dataclasses import dataclass
from pathlib import Path

from wabah.common.filenames import file_stem

FORMAT_VERSION = 1
TABLES_BY_RELEASE = {
    "path": (
        *("parameters", "forecast", "evaluation", "scores", "overall_scores"),
        *("outlook", "trajectories", "scenarios", "profiles"),
    ),
    "total": (
        *("compartments", "streams", "stream_forecast", "stream_evaluation", "stream_scores"),
        *("nowcast", "thresholds", "warnings", "warning_scores"),
    ),
    "unit": ("season", "scenario_effects", "scenario_needs", "scenario_baseline"),
}
"""The tables that each release added, under a key of a dataset's settings that came with them.

A run records every key that it knows, so its record tells which tables it wrote.
"""
TABLES = tuple(name for names in TABLES_BY_RELEASE.values() for name in names)


@dataclass(frozen=True)
class Layout:
    folder: Path

    def table(self, name: str) -> Path:
        return self.folder / f"{name}.csv"

    def files(self) -> list[Path]:
        """The results that a run makes again if they go missing."""
        return [
            self.series,
            *map(self.table, TABLES),
            self.track_record,
            self.hub_tasks,
            self.run,
            self.report,
            self.workbook,
        ]

    def work(self, *parts: str) -> Path:
        """Files that steps hand to each other. They can be deleted, at the price of making them again."""
        return self.folder.joinpath("work", *parts)

    def posterior(self, model: str, region: str, holdout: bool = False) -> Path:
        root = self.work("holdout") if holdout else self.folder / "posteriors"
        return root / file_stem(model) / f"{file_stem(region)}.nc"

    def part(self, step: str, model_stem: str, number: int | str) -> Path:
        return self.work(step, model_stem, f"{number}.zip")

    def shared(self, model: str) -> Path:
        return self.work("learned", f"{model}.npz")

    def log(self, name: str) -> Path:
        return self.work("logs", f"{name}.log")

    @property
    def series(self) -> Path:
        return self.table("series")

    @property
    def track_record(self) -> Path:
        return self.table("track_record")

    @property
    def reading(self) -> Path:
        return self.folder / "reading.json"

    @property
    def details(self) -> Path:
        return self.folder / "fits.json"

    @property
    def hubverse(self) -> Path:
        return self.folder / "hubverse"

    @property
    def hub_tasks(self) -> Path:
        return self.hubverse / "hub-config" / "tasks.json"

    @property
    def run(self) -> Path:
        return self.folder / "run.json"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def workbook(self) -> Path:
        return self.folder / "tables.xlsx"

    @property
    def figures(self) -> Path:
        return self.folder / "figures"

    @property
    def current_jobs(self) -> Path:
        """The jobs of the latest run."""
        return self.work("jobs.json")

    @property
    def summary(self) -> Path:
        return self.work("summary.txt")
