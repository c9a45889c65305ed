"""Whole runs beside those of the first release, which is taken from this checkout's history.

Both sides use the same libraries, data and command, with their models and their Python already compiled.
"""

import subprocess
import tarfile
import tempfile
from operator import attrgetter
from pathlib import Path

from benchmarks.speed import Ratio
from benchmarks.speed.runs import CHECKOUT, forecast, warm_up

RELEASED = "cc1e60a"
MODEL = ("--model", "sveiaqr_mask")
# Regions, weeks and options; how often it is run; and the most of the released time that it may take.
WORK = {
    "`wabah forecast`, one region": ((1, 156), 3, 0.5),
    "The same, 34 provinces with emcee": ((34, 52), 1, 0.6),
    "The same, one region with `--model sveiaqr_mask --drift`": ((1, 156, *MODEL, "--drift"), 1, 0.35),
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
        for work, (arguments, repeats, target) in WORK.items():
            rounds = [[forecast(*arguments, "--cores", 2, source=each) for each in sides] for _ in range(repeats)]
            ours, theirs = (sorted(runs, key=attrgetter("seconds"))[repeats // 2] for runs in zip(*rounds, strict=True))
            yield Ratio(work, str(ours), f"released: {theirs}", ours.seconds / theirs.seconds, target, at_most=True)
