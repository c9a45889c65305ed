import copy
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from tests.projects import ROOT, make_project, snakemake, write_config
from tests.simulated import sir_counts

QUICK = {"method": "laplace", "horizon": 2, "holdout": 2, "backtest": 0}
CONFIG = {"seed": 3, "datasets": {"towns": {"path": "towns.csv", "models": ["mine.yaml"], **QUICK}}}


class Towns:
    """A project with two simulated towns, and a third with more cases than people."""

    def __init__(self, folder):
        self.folder, self.config = folder, copy.deepcopy(CONFIG)
        self.settings, self.results = self.config["datasets"]["towns"], folder / "results" / "towns"

    def create(self):
        rng = np.random.default_rng(0)
        table = pd.concat([sir_counts(rng, weeks=12).assign(region=name) for name in ("A", "B", "Late")])
        table["population"] = np.where(table.region == "Late", 1, table.population)
        make_project(self.folder, self.config)
        table.iloc[np.r_[:24, 34:36]].to_csv(self.folder / "towns.csv", index=False)
        shutil.copy(ROOT / "pipeline/wabah/models/library/sir.yaml", self.folder / "mine.yaml")
        return self

    def run(self, *arguments, succeeds=True):
        write_config(self.folder, self.config)
        return snakemake(self.folder, *arguments, succeeds=succeeds).stderr

    def planned(self):
        """The steps that a run would redo."""
        write_config(self.folder, self.config)
        lines = snakemake(self.folder, "--dry-run").stdout.partition("Job stats:")[2].partition("total")[0]
        return {line.split()[0] for line in lines.splitlines()[3:] if line.strip()} - {"all", "index"}

    def fits(self):
        """When each stored fit was written."""
        paths = sorted(self.results.rglob("*.nc"))
        return {
            ("holdout " if "holdout" in path.parts else "") + path.name[0].upper(): path.stat().st_mtime_ns
            for path in paths
        }

    def refitted(self, *arguments):
        before = self.fits()
        self.run(*arguments)
        return {name for name, written in self.fits().items() if written != before.get(name)}

    def tables(self):
        assert (self.results / "forecast.csv").exists()
        return {path.relative_to(self.results): path.read_bytes() for path in self.results.rglob("*.csv")}

    def record(self):
        return json.loads((self.results / "run.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def finished_towns(tmp_path_factory):
    towns = Towns(tmp_path_factory.mktemp("towns")).create()
    towns.output = towns.run("--cores", "1")
    return towns


@pytest.fixture
def towns(finished_towns, tmp_path):
    return Towns(shutil.copytree(finished_towns.folder, tmp_path / "towns"))


@pytest.fixture
def new_towns(tmp_path):
    return Towns(tmp_path / "towns").create()
