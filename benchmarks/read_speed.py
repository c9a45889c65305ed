"""Time and memory to read a long CSV file, and time to read many short ones, beside pandas. Exits with 1 on a miss.

python -m benchmarks.read_speed [--megabytes 100]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_file, read_files

MOST_TIME, MOST_MEMORY, MOST_GROWTH = 4, 3, 11
FILES, MOST_TIME_FOR_FILES = 3000, 10
DAYS = pd.date_range("2020-01-01", periods=1461)
READERS = {
    "pandas": pd.read_csv,
    "wabah": lambda path: read_file(path, ReadOptions()),
    "pandas loop": lambda folder: pd.concat(map(pd.read_csv, sorted(folder.iterdir()))),
    "wabah folder": lambda folder: read_files(sorted(folder.iterdir()), ReadOptions()),
}


def tidy(regions: int, chance: np.random.Generator) -> pd.DataFrame:
    """Sorted by region, with ISO dates."""
    region = np.repeat(np.arange(regions), len(DAYS))
    return pd.DataFrame(
        {
            "region": np.array([f"District {number:04}" for number in range(regions)])[region],
            "date": np.tile(DAYS.strftime("%Y-%m-%d"), regions),
            "value": chance.negative_binomial(2, 0.02, len(region)),
            "population": chance.integers(50_000, 2_000_000, regions)[region],
        }
    )


def published(regions: int, chance: np.random.Generator) -> pd.DataFrame:
    """Sorted by date, day first, with gaps and with columns to choose among."""
    table = tidy(regions, chance)
    rows = pd.DataFrame(
        {
            "id": np.arange(len(table)),
            "tanggal": np.tile(DAYS.strftime("%d/%m/%Y"), regions),
            "provinsi": "Jawa Barat",
            "kabupaten": table["region"],
            "kasus baru": table["value"],
            "kasus kumulatif": table.groupby("region")["value"].cumsum(),
            "meninggal": chance.poisson(1, len(table)),
            "per 100.000": (1e5 * table["value"] / table["population"]).round(3),
        }
    )
    return rows.iloc[np.argsort(table["date"].to_numpy(), kind="stable")][chance.random(len(table)) > 0.01]


def write(shape, megabytes: float, path: Path) -> None:
    chance = np.random.default_rng(1)
    bytes_per_region = len(shape(100, chance).to_csv(index=False)) / 100
    shape(round(megabytes * 1e6 / bytes_per_region), chance).to_csv(path, index=False)


def measure_here(reader: str, path: Path) -> dict[str, float]:
    """Memory is the rise in resident size, so that the imports count for neither reader."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    wall, cpu = time.perf_counter(), time.process_time()
    READERS[reader](path)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    done.set()
    return {"wall": wall, "cpu": cpu, "memory": (max(sizes) - sizes[0]) / 1e6}


def measure(*jobs: tuple[str, Path], repeats: int) -> list[pd.DataFrame]:
    """Each reader's runs, each in a new process. They take turns, so that a busy spell slows them alike."""

    def once(reader: str, path: Path) -> dict[str, float]:
        command = [sys.executable, __file__, "--measure", reader, str(path)]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    rounds = [[once(*job) for job in jobs] for _ in range(repeats)]
    return [pd.DataFrame(runs) for runs in zip(*rounds, strict=True)]


def compare(shape, megabytes: float, folder: Path) -> bool:
    large, small = folder / "large.csv", folder / "small.csv"
    write(shape, megabytes, large)
    write(shape, megabytes / 10, small)
    runs = measure(("pandas", large), ("wabah", large), ("wabah", small), repeats=5)
    peer, own, tenth = (each.min() for each in runs)
    ratio, growth = own / peer, own / tenth
    rows = {"pandas.read_csv": peer, "wabah": own, "ratio": ratio, "wabah, a tenth": tenth, "growth": growth}
    print(f"\n{shape.__name__}, {large.stat().st_size / 1e6:.0f} MB")
    print(pd.DataFrame(rows).T.set_axis(["wall s", "CPU s", "MB"], axis=1).round(2).to_string())
    return bool(ratio["cpu"] <= MOST_TIME and ratio["memory"] <= MOST_MEMORY and growth["cpu"] <= MOST_GROWTH)


def write_days(days: int, folder: Path) -> Path:
    """A file for each day, with a row for each of 34 provinces."""
    folder.mkdir()
    chance = np.random.default_rng(1)
    for day in pd.date_range("2015-01-01", periods=days).strftime("%Y-%m-%d"):
        rows = (f"{day},Province {number},{cases}\n" for number, cases in enumerate(chance.poisson(40, 34)))
        (folder / f"cases-{day}.csv").write_text("date,province,cases\n" + "".join(rows))
    return folder


def compare_files(folder: Path) -> bool:
    many, few = write_days(FILES, folder / "many"), write_days(FILES // 10, folder / "few")
    # Work that grows in step with the files takes 10 times as long, so noise must stay well under a tenth. The best run
    # would favour the short job, which can fit between two busy spells. It is run around the long one, and averaged.
    short = [("wabah folder", few)] * 2
    runs = measure(*short, ("wabah folder", many), *short, ("pandas loop", many), repeats=3)
    own, peer = runs.pop(2)["cpu"].mean(), runs.pop()["cpu"].mean()
    tenth = pd.concat(runs)["cpu"].mean()
    print(f"\n{FILES:,} one-day files: {own:.2f} CPU s, {own / peer:.1f} times pandas' loop", end="")
    print(f" and {own / tenth:.1f} times {FILES // 10} files")
    return bool(own / peer <= MOST_TIME_FOR_FILES and own / tenth <= MOST_GROWTH)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure_here(arguments.measure[0], Path(arguments.measure[1]))))
        return
    with tempfile.TemporaryDirectory() as folder:
        met = [compare(shape, arguments.megabytes, Path(folder)) for shape in (tidy, published)]
        met.append(compare_files(Path(folder)))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
