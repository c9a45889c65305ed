"""Whole runs beside longer ones, and on two cores beside one."""

import os
import subprocess
import tempfile
from pathlib import Path

from benchmarks.speed import Ratio
from benchmarks.speed.runs import WABAH, forecast, warm_up, watched


def on_cores(count):
    """The run is held to so many, as `--cores` alone would let it load its libraries on another."""
    every = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(every)[:count])
    try:
        return forecast(34, 52, "--cores", count)
    finally:
        os.sched_setaffinity(0, every)


def measure():
    warm_up()
    one, two = (on_cores(cores) for cores in (1, 2))
    yield Ratio("34 regions with emcee", f"2 cores: {two}", f"1 core: {one}", one.seconds / two.seconds, 1.7)

    short, long = (forecast(34, weeks, "--method", "laplace", "--backtest", 6, "--cores", 2) for weeks in (156, 1560))
    yield Ratio(
        "30 years of 34 regions", str(long), f"3 years: {short}", long.seconds / short.seconds, 11, at_most=True
    )


def guides():
    """Lines of plain timings, on two cores."""
    with tempfile.TemporaryDirectory() as name:
        for state in ("cold", "compiled"):
            subprocess.run([WABAH, "init", state], cwd=name, check=True, capture_output=True)
            seconds, _ = watched(Path(name, state), "run", "--cores", 2, WABAH_CACHE=Path(name, "cache"))
            yield f"The default config, {state}: {seconds:.0f} s"
        yield f"One region, cold: {forecast(1, 156, '--cores', 2, WABAH_CACHE=Path(name, 'empty'))}"
