"""A user's program that uses what the second release added. It passes there, and must never be changed to pass here.

Run it in an empty folder.
"""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import wabah

SCRIPT = Path(sys.executable).with_name("wabah")
DEATHS = """
name: deaths
compartments: [S, I, R, D]
infected: [I]
flows:
  infection: {from: S, to: I, rate: beta * (1 - cut * step(t - 200)) * S * I / N, new_infections: true}
  recovery: {from: I, to: R, rate: (1 - f) * I / 5}
  death: {from: I, to: D, rate: f * I / 5}
transmission: [beta]
observe:
  incidence: infection
  streams:
    deaths: {incidence: death, reporting: 1}
parameters:
  beta: {value: 0.3, prior: "lognormal(log(0.3), 0.5)"}
  f: {value: 0.05, prior: "uniform(0, 0.2)"}
  cut: {value: 0.5}
"""
AGES = """
name: ages
groups: {age: {young: 1000, old: 1000}}
matrices: {M: {by: age, values: [[1, 1], [1, 1]]}}
compartments: [S, I, R]
infected: [I]
flows:
  infection: {from: S, to: I, rate: beta * s * S * (M @ (I / N)), new_infections: true}
  recovery: {from: I, to: R, rate: I / 5}
observe: {incidence: infection}
parameters:
  beta: {value: 0.2}
  s: {by: age, values: [1, 0.5]}
"""
CONFIG = """
datasets:
  towns:
    path: cases.csv
    value_column: cases
    count_columns: {died: incidence}
    utc_offset: 7
    predictors: [rain]
    threshold: {North: klb, South: 100}
    total: Both
    earlier: out
    models:
      - default
      - model: deaths.yaml
        streams: {deaths: {column: died, likelihood: poisson, cumulative: false}}
        start: {date: 2024-01-01, prior: "normal(0, 3)"}
"""


def outbreak():
    """Fourteen weeks in two towns, made by `DEATHS` with its own values."""
    Path("deaths.yaml").write_text(DEATHS, "utf-8")
    run = wabah.simulate("deaths.yaml", population=50_000, initial={"I": 20}, until=98, step=7)
    rng, dates = np.random.default_rng(0), pd.date_range("2024-01-07", periods=14, freq="7D")
    means = {"cases": -np.diff(run.S), "died": np.diff(run.D), "rain": np.full(14, 30)}
    towns = [
        pd.DataFrame({"region": name, "date": dates, **{column: rng.poisson(mean) for column, mean in means.items()}})
        for name in ("North", "South")
    ]
    table = pd.concat(towns).assign(population=50_000)
    table.to_csv("cases.csv", index=False)
    table[table.date < dates[-2]].to_csv("before.csv", index=False)
    return wabah.read("cases.csv", value_column="cases", columns=["rain"], count_columns={"died": "incidence"})


def posterior(series):
    options = {"streams": {"deaths": "died"}, "start": "2024-01-01", "parameters": {"reporting": 1}}
    fitted = wabah.posterior(series, "deaths.yaml", method="laplace", seed=1, drift=False, **options)
    assert fitted.regions == list(fitted) == ["North", "South"] and fitted.converged is None
    north = fitted["North"]
    assert np.allclose(north.draws[["beta", "f"]].median(), [0.3, 0.05], rtol=0.15)
    assert {"beta", "f"} <= set(north.summary().parameter)
    assert set(north.compartments(horizon=1).compartment) == set("SIRD")
    assert "deaths" in set(north.trajectories().stream)
    assert north.scenarios({"fewer": {"scale": {"transmission": 0.5}}}, horizon=2).cases_averted.max() > 0
    assert north.plot("compartments", horizon=1).axes
    assert "beta" in north.to_arviz().posterior
    north.save("north.zip")
    assert wabah.load_posterior("north.zip").forecast(horizon=2).equals(north.forecast(2))


def totals_and_predictors(series):
    made = wabah.forecast(series, horizon=1, method="laplace", predictors=["rain"], total="Both")
    middle = made[made["quantile"] == 0.5].set_index("region").value
    assert np.isclose(middle["Both"], middle["North"] + middle["South"], rtol=0.3)
    assert "Both" in set(wabah.backtest(series, horizon=1, origins=1, predictors="rain", total="Both").region)


def nowcast():
    """Half of each week's count comes a week late."""
    dates = pd.date_range("2024-01-07", periods=20, freq="7D")
    versions = [("A", date, 100 if date == day else 200, day) for day in dates for date in dates[dates <= day]]
    made = wabah.nowcast(pd.DataFrame(versions, columns=["region", "date", "value", "as_of"]), periods=2, seed=1)
    assert np.allclose(made[made["quantile"] == 0.5].value, 200, rtol=0.1) and set(made.horizon) == {0, -1}


def groups_and_sensitivity():
    Path("ages.yaml").write_text(AGES, "utf-8")
    analysis = wabah.analyse("ages.yaml")
    assert np.isclose(analysis.R0, 0.2 * 5 * 1.5)
    analysis, ranges = wabah.analyse("sir", parameters={"beta": 0.6, "gamma": 0.2}), {"beta": (0.4, 0.8)}
    assert len(analysis.sample(ranges, samples=20, until=50, seed=1)) == 20
    assert len(analysis.prcc({**ranges, "gamma": (0.1, 0.3)}, samples=20, until=50, seed=1))


def run_in(folder, command):
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def commands(run):
    def start(*arguments):
        done = run(Path.cwd(), [str(SCRIPT), *map(str, arguments)])
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    flags = ["--value-column", "cases", "--model", "deaths.yaml", "--stream", "deaths=died", "--start", "2024-01-01"]
    flags += ["--predictor", "rain", "--total", "Both", "--threshold", "klb", "--earlier", "out", "--utc-offset", 7]
    flags += ["--count-columns", "died=incidence"]
    flags += ["--method", "laplace", "--horizon", 2, "--holdout", 0, "--backtest", 0, "--cores", 1]
    start("forecast", "before.csv", *flags, "--out", "out")
    assert set(pd.read_csv("out/stream_forecast.csv").stream) == {"deaths"}
    assert set(pd.read_csv("out/thresholds.csv").region) == {"North", "South", "Both"}

    start("score", "out", "cases.csv", "--value-column", "cases", "--language", "id", "--out", "scores.csv")
    assert pd.read_csv("scores.csv").query("model == 'deaths' and horizon == 'all'").n.min() == 2

    flags = ["--set", "beta=0.6", "--set", "gamma=0.2", "--vary", "beta=0.4:0.8", "--vary", "gamma=0.1:0.3"]
    assert "beta" in start("analyse", "sir", *flags, "--prcc", "--samples", 20, "--until", 50, "--seed", 1)

    Path("config.yaml").write_text(CONFIG, "utf-8")
    assert "report" in start("run", "--dry-run")


def main(run=run_in):
    """`run` starts a command in a folder."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        series = outbreak()
        posterior(series)
        totals_and_predictors(series)
        nowcast()
        groups_and_sensitivity()
    commands(run)


if __name__ == "__main__":
    main()
