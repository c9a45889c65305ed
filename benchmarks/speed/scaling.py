"""Whole runs of `wabah forecast` on simulated regions, from the command's start to its report."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.speed import Ratio

WABAH = Path(sys.executable).with_name("wabah")


def simulated(regions, weeks):
    """Weekly counts with a season, national waves, local drift and overdispersion."""
    rng = np.random.default_rng(0)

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


def watched(folder, *arguments, cache=None):
    """The seconds that a command takes, and the most memory in MB that any one of its processes holds."""
    environment = os.environ | ({"WABAH_CACHE": str(cache)} if cache else {})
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


def forecast(regions, weeks, *options, cold=False):
    """Seconds, peak memory, the share of fits that are fine, and the first page's size in MB."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulated(regions, weeks).to_csv(folder / "cases.csv", index=False)
        arguments = ["forecast", "cases.csv", "--disease", "covid-19", "--out", "out", *options]
        seconds, memory = watched(folder, *arguments, cache=folder / "cache" if cold else None)
        statuses = json.loads((folder / "out/run.json").read_text("utf-8"))["regions"].values()
        fine = np.mean([region["status"] == "ok" for region in statuses])
        return seconds, memory, fine, (folder / "out/report.html").stat().st_size / 1e6


def measure():
    forecast(1, 20, "--method", "laplace", "--backtest", 0)  # compiles
    (one, *_), (two, _, converged, _) = (forecast(34, 52, "--cores", cores) for cores in (1, 2))
    work = f"34 regions with emcee, {converged:.0%} converged"
    yield Ratio(work, f"2 cores: {two:.0f} s", f"1 core: {one:.0f} s", one / two, 1.7)

    same_work = ("--method", "laplace", "--backtest", 6, "--cores", 2)
    usual, *_ = forecast(34, 156, *same_work)
    for work, size in (("Ten times the regions", (340, 156)), ("Ten times the history", (34, 1560))):
        seconds, *_ = forecast(*size, *same_work)
        yield Ratio(
            work, f"{seconds:.0f} s", f"34 regions by 156 weeks: {usual:.0f} s", seconds / usual, 11, at_most=True
        )


def guides():
    """Lines of plain timings, on two cores."""
    with tempfile.TemporaryDirectory() as name:
        for state in ("cold", "compiled"):
            subprocess.run([WABAH, "init", state], cwd=name, check=True, capture_output=True)
            seconds, _ = watched(Path(name, state), "run", "--cores", 2, cache=Path(name, "cache"))
            yield f"The default run, {state}: {seconds:.0f} s"
    for state in ("cold", "compiled"):
        yield f"One region by 156 weeks, {state}: {forecast(1, 156, '--cores', 2, cold=state == 'cold')[0]:.0f} s"
    seconds, memory, _, page = forecast(514, 156, "--method", "laplace", "--cores", 2)
    yield f"514 regions by 156 weeks with laplace: {seconds:.0f} s, {memory:.0f} MB a process, first page {page:.1f} MB"
