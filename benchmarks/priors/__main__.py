"""Estimate the forecaster's priors on panels, and write them to its table.

python -m benchmarks.priors PANEL... [FILE.csv...] [--rounds 3] [--left-out FOLDER]

With --left-out, a table for each panel that was estimated without that panel goes to FOLDER, for
`python -m benchmarks.panel_skill PANEL --priors FOLDER/PANEL.csv` to score.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.priors.estimation import Forecasts, Linearised, improved
from benchmarks.priors.guesses import GUESSES
from benchmarks.priors.training import samples_of
from wabah.forecasting.priors import STEP_DAYS, TABLE_FILE, PriorTable, read_table


def write_table(table: PriorTable, path: Path) -> None:
    with TABLE_FILE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in (row for row in rows if row["name"] in GUESSES):
        row |= {column: f"{priors[row['name']]:.3g}" for column, priors in table.items()}
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="+", help="panels' folders, and tidy files named DISEASE_PLACE.csv")
    parser.add_argument("--rounds", type=int, default=3, help="Gauss-Newton steps from the present table")
    parser.add_argument("--column", choices=STEP_DAYS, action="append", help="estimate only this one")
    parser.add_argument("--left-out", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    samples = [sample for path in arguments.data for sample in samples_of(path)]
    table, left_out = dict(read_table()), defaultdict(dict)
    for column in arguments.column or sorted({sample.column for sample in samples}):
        forecasts = [Forecasts(sample) for sample in samples if sample.column == column]
        for _ in range(arguments.rounds):
            parts = [Linearised.at(each, table[column]) for each in forecasts]
            losses = [part.loss(np.zeros(len(GUESSES)))[0] for part in parts]
            mean = np.average(losses, weights=[each.sample.weight for each in forecasts])
            print(f"{column}: WIS is {mean:.4f} of the error of 'same as last period'", flush=True)
            table[column] = improved(parts)
        write_table(table, TABLE_FILE)
        for name in {path.name for path in arguments.data if path.is_dir() and arguments.left_out}:
            # Undamped, so that nothing holds the estimate near one that has seen the panel.
            others = [part for part in parts if part.forecasts.sample.source != name]
            left_out[name][column] = improved(others, damping=0) if len(others) < len(parts) else table[column]
    for name, columns in left_out.items():
        arguments.left_out.mkdir(parents=True, exist_ok=True)
        write_table(columns, arguments.left_out / f"{name}.csv")


if __name__ == "__main__":
    main()
