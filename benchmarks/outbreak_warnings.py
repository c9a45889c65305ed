"""Outbreak warnings and the total of the regions, backtested on a panel.

python -m benchmarks.outbreak_warnings PANEL [--rule klb] [--every 2]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.panel_data import SEED
from wabah.forecasting import origins
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.outlook.totals import total_predictions, total_series
from wabah.forecasting.running import Runner
from wabah.forecasting.tables.predictions import wide_table
from wabah.forecasting.variants import DEFAULT
from wabah.models import diseases
from wabah.scoring.alerts import ALL_REGIONS, past_warnings, warning_scores
from wabah.series.panel import Panel, from_tidy

TOTAL = "Total"


def total_coverage(backtest: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """By horizon: how often the ranges held, and the total's median over the sum of the regions'."""
    series, keys = total_series(panel, TOTAL), ["origin", "horizon"]
    rows = wide_table(total_predictions(backtest, panel, TOTAL, SEED)).set_index(keys)
    observed = rows["date"].map(pd.Series(series.values, series.dates))
    table = {
        "in 50%": observed.between(rows["q0.25"], rows["q0.75"]),
        "in 90%": observed.between(rows["q0.05"], rows["q0.95"]),
        "above 90%": observed > rows["q0.95"],
        "median / sum of medians": rows["q0.5"] / backtest.groupby(keys)["q0.5"].sum(),
    }
    groups = pd.DataFrame(table)[observed.notna()].groupby("horizon")
    return groups.mean().assign(n=groups.size())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("panel", type=Path, help="a panel's folder, or a tidy CSV")
    parser.add_argument("--rule", choices=["endemic", "klb"], default="endemic")
    parser.add_argument("--disease", default="dengue")
    parser.add_argument("--horizon", type=int, default=3)
    parser.add_argument("--every", type=int, default=1, help="take each K-th origin after the first 24 periods")
    arguments = parser.parse_args()
    path = arguments.panel / "cases.csv.gz" if arguments.panel.is_dir() else arguments.panel
    panel = from_tidy(pd.read_csv(path, dtype={"region": str}))
    dates = np.flip(origins.calendar(panel)[-2 : 22 : -arguments.every])
    runner = Runner(Forecaster(diseases.find(arguments.disease)), "laplace", SEED)
    backtest = wide_table(runner.backtest(panel, dates, arguments.horizon, 0, [])).query(f"model == '{DEFAULT}'")
    scores = warning_scores(past_warnings(backtest, panel, {"": arguments.rule}, None, SEED))
    print(scores[scores.region == ALL_REGIONS].drop(columns=["region", "model"]).round(3).to_string(index=False))
    print(total_coverage(backtest, panel).round(3).to_string())


if __name__ == "__main__":
    main()
