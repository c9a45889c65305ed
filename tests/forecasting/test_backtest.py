import numpy as np
import pandas as pd
import pytest
from tests.simulated import sir_counts, tidy

import wabah
from wabah.forecasting import origins
from wabah.series.panel import from_tidy

PREDICTED = ["region", "model", "origin", "horizon", "predicted", "q05", "q25", "q75", "q95"]


def vintages(final):
    """Each week's count first comes out three days later at 80%, and is complete a week after that."""
    first = final.assign(value=(0.8 * final.value).round(), as_of=final.date + pd.Timedelta("3D"))
    return pd.concat([first, final.assign(as_of=final.date + pd.Timedelta("10D")).iloc[:-1]], ignore_index=True)


@pytest.mark.parametrize("model", [None, "sir"])
def test_nothing_after_an_origin_reaches_its_forecast(model):
    rng = np.random.default_rng(0)
    series = pd.concat([vintages(sir_counts(rng).assign(region=name)) for name in "AB"], ignore_index=True)
    origin = pd.Timestamp("2021-03-21")
    later = series.as_of > origin + pd.Timedelta("3D")
    changed = series.assign(value=series.value.where(~later, rng.integers(0, 9000, len(series))))
    before, after = (wabah.backtest(each, horizon=3, model=model, origins=[origin]) for each in (series, changed))
    pd.testing.assert_frame_equal(before[PREDICTED], after[PREDICTED])
    assert not np.allclose(before.wis, after.wis)


def test_an_origin_sees_its_own_vintage_and_is_scored_on_the_newest():
    final = tidy(100 + 10 * np.arange(14))
    flat = wabah.backtest(vintages(final), horizon=1, model="sir", origins=[final.date[10]]).query("model == 'flat'")
    assert (flat.predicted.item(), flat.observed.item()) == (pytest.approx(160), 210)


def test_later_versions_of_columns_and_of_the_population_stay_out_of_an_origin():
    final = tidy(100 + np.arange(12), masks=0.1, population=[np.nan] * 11 + [5000])
    first = final.assign(as_of=final.date)
    (series,) = from_tidy(pd.concat([first, first.assign(as_of=pd.Timestamp("2022-01-01"), masks=0.9, population=900)]))
    (known,) = origins.known_at((series,), series.dates[9])
    assert (set(known.columns["masks"]), known.population) == ({0.1}, None)
    assert (set(series.columns["masks"]), series.population) == ({0.9}, 5000)


def test_three_years_of_weeks_have_the_seasonal_baseline_at_every_origin():
    panel = from_tidy(tidy(np.arange(156)))
    assert origins.backtest_origins(panel)[0] == panel[0].dates[54]


def test_baselines_are_not_scored_where_the_model_failed(tmp_path):
    series = pd.concat([tidy(np.arange(12) + 5, population=1e4), tidy(np.full(12, 500), region="B", population=9)])
    with pytest.warns(UserWarning, match="Region 'B'"):
        evaluation = wabah.backtest(series, horizon=1, model="sir", origins="2021-03-07")
    assert evaluation.region.tolist() == ["A"] * 4
    evaluation.to_csv(tmp_path / "evaluation.csv")
    np.testing.assert_allclose(wabah.score(pd.read_csv(tmp_path / "evaluation.csv")).wis, wabah.score(evaluation).wis)


def test_origins_are_the_dates_that_were_once_the_newest():
    final = tidy(np.arange(30))
    fortnightly = final.assign(as_of=final.date[np.arange(30) | 1].to_numpy() + pd.Timedelta("2D"))
    assert origins.backtest_origins(from_tidy(fortnightly)).tolist() == final.date[7:29:2].dt.date.tolist()


def test_a_short_series_has_no_backtest():
    assert not len(origins.backtest_origins(from_tidy(tidy(np.arange(9)))))
    with pytest.raises(wabah.WabahError, match="too short"):
        wabah.backtest(tidy(np.arange(9)), horizon=1)


def test_every_model_is_scored_on_the_same_targets():
    values = np.random.default_rng(0).poisson(30, 20)
    evaluation = wabah.backtest(tidy(values, "ME", "2020-01-31"), horizon=2, model="sir", origins=4, starts=1)
    assert evaluation.groupby("model").size().to_dict() == {"flat": 7, "sir": 7, "sir:ode": 7, "sir:constant": 7}


def test_incomplete_periods_are_neither_fitted_nor_scored():
    series = sir_counts(np.random.default_rng(0))
    partial = series.assign(value=np.r_[series.value[:-1], 1])
    options = {"horizon": 2, "model": "sir", "method": "laplace", "incomplete": 1}
    pd.testing.assert_frame_equal(wabah.forecast(series, **options), wabah.forecast(partial, **options))
    assert wabah.backtest(partial, origins=2, **options).date.max() == series.date.iloc[-2]
