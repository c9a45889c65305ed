"""Whole runs of `wabah forecast` on simulated regions, from the command's start to its report."""

import compileall
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

CHECKOUT = Path(__file__).parents[2]
_ENOUGH_CONVERGED = 0.95
WABAH = Path(sys.executable).with_name("wabah")


def simulated(regions, weeks, seed):
    """Weekly counts with a season, national waves, local drift and overdispersion."""
    rng = np.random.default_rng(seed)

    def wandering(sd, rows):
        growth, level = np.zeros(rows), np.zeros((weeks, rows))
        for week in range(1, weeks):
            growth = 0.7 * growth - 0.03 * level[week - 1] + rng.normal(0, sd, rows)
            level[week] = level[week - 1] + growth
        return level

    population = np.round(rng.lognormal(13, 1, regions))
    season = 0.6 * np.sin(2 * np.pi * np.arange(weeks) / 52.18)[:, None]
    mean = 1e-4 * population * np.exp(season + wandering(0.07, 1) + wandering(0.05, regions))
    return pd.DataFrame(
        {
            "region": np.tile([f"District {number + 1:03}" for number in range(regions)], weeks),
            "date": pd.date_range(end="2024-12-29", periods=weeks, freq="W").repeat(regions),
            "value": rng.negative_binomial(40, 40 / (40 + mean)).ravel(),
            "population": np.tile(population, weeks),
        }
    )


@dataclass(frozen=True)
class Run:
    """`megabytes` is the most memory that one process held, and `converged` the share of regions that did."""

    seconds: float
    megabytes: float
    converged: float

    @property
    def has_converged(self):
        return self.converged >= _ENOUGH_CONVERGED

    def __str__(self):
        return f"{self.seconds:.1f} s" + ("" if self.has_converged else " (not converged)")


def watched(folder, *arguments, source=CHECKOUT, **variables):
    """The seconds that a command takes, and the most memory in MB that any one of its processes holds."""
    variables["PYTHONPATH"] = source / "pipeline"
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        command = [WABAH, *map(str, arguments)]
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.3)
        output.seek(0)
        if "report.html" not in (text := output.read()):
            raise SystemExit(text)
    return time.perf_counter() - start, peak / 1e6


def forecast(regions, weeks, *options, seed=0, **settings):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulated(regions, weeks, seed).to_csv(folder / "cases.csv", index=False)
        arguments = ["forecast", "cases.csv", "--disease", "covid-19", "--out", "out", *options]
        seconds, megabytes = watched(folder, *arguments, **settings)
        statuses = json.loads((folder / "out/run.json").read_text("utf-8"))["regions"].values()
        return Run(seconds, megabytes, np.mean([region["status"] == "ok" for region in statuses]))


def warm_up(*options, source=CHECKOUT):
    """Compile the Python, as an install does, and the models."""
    compileall.compile_dir(source / "pipeline", quiet=1)
    forecast(1, 20, "--method", "laplace", "--backtest", 0, "--holdout", 0, *options, source=source)
