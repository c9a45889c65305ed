"""Whole runs beside those of the last release, which is taken from this checkout's history.

Both sides use the same libraries, data and command, with their models and their Python already compiled. They take
turns, and each goes first in every other one. How long a sampler needs depends on the counts, and a machine's speed
wanders, so the shorter work is timed on several datasets.
"""

import subprocess
import tarfile
import tempfile
from pathlib import Path

from benchmarks.speed import Ratio
from benchmarks.speed.runs import CHECKOUT, forecast, warm_up

RELEASED = "6c60aeb"
WEEKS, MOST_MEGABYTES = 156, 1000
# Regions, how many datasets of them, and the most of the released time that they may take.
WORK = {
    "One region, from the file to the report": (1, 12, 0.8),
    "34 provinces": (34, 4, 1.1),
    "514 districts": (514, 1, 1.1),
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
            warm_up(source=source)
        for work, (regions, datasets, target) in WORK.items():
            runs = {side: [] for side in sides}
            for seed in range(datasets):
                for side in sides[:: -1 if seed % 2 else 1]:
                    runs[side].append(forecast(regions, WEEKS, "--cores", 2, seed=seed, source=side))
            ours, theirs = runs.values()
            if not all(run.has_converged for run in ours):
                raise SystemExit(f"{work}: too few fits converged for the time to count.")
            ratio = sum(run.seconds for run in ours) / sum(run.seconds for run in theirs)
            times = (", ".join(map(str, side)) for side in (ours, theirs))
            yield Ratio(work, next(times), f"released: {next(times)}", ratio, target, at_most=True)
        (largest,) = (run.megabytes for run in ours)
        yield Ratio("The largest process of that run", f"{largest:.0f} MB", "1 GB", largest / MOST_MEGABYTES, 1, True)
