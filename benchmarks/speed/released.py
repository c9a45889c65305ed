"""Whole runs beside those of the first release, which is taken from this checkout's history.

Both sides use the same libraries, data and command, with their models and their Python already compiled. They take
turns. How long a sampler needs depends much on the counts, so one region is timed on several series.
"""

import subprocess
import tarfile
import tempfile
from pathlib import Path

from benchmarks.speed import Ratio
from benchmarks.speed.runs import CHECKOUT, forecast, warm_up

RELEASED = "cc1e60a"
MODEL = ("--model", "sveiaqr_mask")
# Regions, weeks and options; how many series; and the most of the released time that it may take.
WORK = {
    "`wabah forecast`, one region": ((1, 156), 3, 0.5),
    "The same, 34 provinces with emcee": ((34, 52), 1, 0.6),
    "The same, one region with `--model sveiaqr_mask --drift`": ((1, 156, *MODEL, "--drift"), 4, 0.35),
}


def unpack(folder):
    archive = folder / "released.tar"
    if subprocess.run(["git", "archive", "--output", archive, RELEASED], cwd=CHECKOUT, check=False).returncode:
        raise SystemExit(f"Commit {RELEASED} is not here. Run this in a clone with its whole history.")
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder


def measure():
    with tempfile.TemporaryDirectory() as name:
        sides = CHECKOUT, unpack(Path(name))
        for source in sides:
            warm_up("--model", "default", *MODEL, source=source)
        for work, (arguments, series, target) in WORK.items():
            runs = [
                [forecast(*arguments, "--cores", 2, seed=seed, source=each) for each in sides] for seed in range(series)
            ]
            ours, theirs = zip(*runs, strict=True)
            ratio = sum(run.seconds for run in ours) / sum(run.seconds for run in theirs)
            yield Ratio(
                work, ", ".join(map(str, ours)), f"released: {', '.join(map(str, theirs))}", ratio, target, at_most=True
            )
