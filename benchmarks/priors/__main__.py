"""Estimate the forecaster's constants on panels, and write them to its table.

python -m benchmarks.priors PANEL... [FILE.csv...] [--rounds 3] [--left-out FOLDER]

With --left-out, a table for each kind of data, estimated without all data of that kind, goes to FOLDER, for
`python -m benchmarks.panel_skill PANEL --priors FOLDER/KIND.csv` to score.
"""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.priors.estimation import Coordinates, Linearised, improved
from benchmarks.priors.training import Sample, samples_of, simulated_samples
from wabah.forecasting.priors import TABLE_FILE, PriorTable, read_table

_DAMPING = 1e-4


def _rows() -> list[dict[str, str]]:
    with TABLE_FILE.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_table(table: PriorTable, path: Path) -> None:
    rows = _rows()
    for row in (row for row in rows if row["source"] == "estimated"):
        kind, value, scaling = table[row["name"]]
        row |= {
            "value": f"{value:.4f}" if kind == "memory" else f"{value:.3g}",
            "scaling": f"{scaling:.2g}" * bool(scaling),
        }
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def estimate(samples: Sequence[Sample], rounds: int, left_out: Path | None) -> list[Linearised]:
    coordinates = Coordinates(read_table(), tuple(row["name"] for row in _rows() if row["source"] == "estimated"))
    point = np.zeros(len(coordinates.estimated) + len(coordinates.scaled))
    for _ in range(rounds):
        parts, before = [Linearised(sample, coordinates, point) for sample in samples], point
        mean = np.average([np.log(part.scores).mean() for part in parts], weights=[each.weight for each in samples])
        print(f"mean log WIS: {mean:.4f}", flush=True)
        write_table(coordinates.table(point := improved(parts, before, _DAMPING)), TABLE_FILE)
    for kind in {sample.kind for sample in samples} if left_out else ():
        left_out.mkdir(parents=True, exist_ok=True)
        # Hardly damped, so that little holds the estimate near one that has seen this kind.
        others = improved([part for part in parts if part.sample.kind != kind], before, _DAMPING / 10)
        write_table(coordinates.table(others), left_out / f"{kind}.csv")
    return parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="+", help="panels' folders, and tidy files named DISEASE_PLACE.csv")
    parser.add_argument("--rounds", type=int, default=3, help="Gauss-Newton steps from the present table")
    parser.add_argument("--left-out", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    samples = [*(sample for path in arguments.data for sample in samples_of(path)), *simulated_samples()]
    estimate(samples, arguments.rounds, arguments.left_out)


if __name__ == "__main__":
    main()
