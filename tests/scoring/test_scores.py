import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import stats
from tests.simulated import tidy

import wabah
from wabah.common.levels import LEVELS
from wabah.scoring import metrics
from wabah.scoring.scores import summarise
from wabah.series.panel import SPAN

RNG = np.random.default_rng(0)
QUANTILES = np.sort(RNG.gamma(2, 50, (200, 23)), axis=1)
OBSERVED = RNG.gamma(1, 100, 200)


def test_wis_agrees_with_scoringrules():
    expected = scoringrules.crps_quantile(OBSERVED, QUANTILES, LEVELS, backend="numpy")
    np.testing.assert_allclose(metrics.wis(QUANTILES, OBSERVED), expected)
    lower, upper, alphas = QUANTILES[:, :11], QUANTILES[:, :11:-1], 2 * LEVELS[:11]
    by_intervals = scoringrules.weighted_interval_score(
        OBSERVED, QUANTILES[:, 11], lower, upper, alphas, backend="numba"
    )
    np.testing.assert_allclose(metrics.wis(QUANTILES, OBSERVED), by_intervals)


def test_wis_parts_sum_to_the_whole_and_take_the_right_side():
    dispersion, over, under = metrics.wis_parts(QUANTILES, OBSERVED)
    np.testing.assert_allclose(dispersion + over + under, metrics.wis(QUANTILES, OBSERVED))
    assert ((over > 0) == (QUANTILES[:, 11] > OBSERVED)).all()


def test_bias_runs_from_too_low_to_too_high():
    quantiles = np.tile(100 * LEVELS, (4, 1))
    np.testing.assert_allclose(metrics.bias(quantiles, np.array([0, 26, 50, 100.0])), [1, 0.5, 0, -1])


@pytest.mark.parametrize(
    ("mape", "band"), [(9.9, "highly accurate"), (17, "good"), (31, "reasonable"), (51, "inaccurate")]
)
def test_lewis_bands(mape, band):
    assert metrics.lewis_band(mape) == band


def point_forecast(series, origin, medians):
    dates = series.date[origin + 1 : origin + 1 + len(medians)]
    rows = [
        ("A", series.date[origin], step + 1, date, level, median + 10 * (level - 0.5))
        for step, (date, median) in enumerate(zip(dates, medians, strict=True))
        for level in LEVELS
    ]
    return pd.DataFrame(rows, columns=["region", "origin", "horizon", "date", "quantile", "value"])


def test_the_published_batanghari_table_has_its_true_mape():
    series = tidy([12, 12, 10, 11, 7, 8, 9], "ME", "2021-11-30")
    scores = wabah.score(point_forecast(series, 1, [12.239, 10.965, 9.796, 8.761, 7.837]), series).iloc[0]
    assert (scores.mae, scores.mape, scores.mape_band) == (
        pytest.approx(1.3988),
        pytest.approx(17.02, abs=0.005),
        "good",
    )


def test_scores_worked_by_hand_leave_out_zeros_and_gaps():
    series = tidy([10, 14, 12, 0, 20, np.nan, -3])
    scores = wabah.score(point_forecast(series, 2, [6, 18, 9, 9]), series).set_index(["model", "horizon"])
    ours, flat = scores.loc["default", "all"], scores.loc["flat", "all"]
    assert (ours.n, ours.mape_zeros, ours.cover50, ours.cover90) == (2, 1, 0.5, 0.5)
    np.testing.assert_allclose(ours[["mae", "mape", "rmse", "mase"]].astype(float), [4, 10, np.sqrt(20), 4 / 3])
    assert flat.mae == pytest.approx(10)
    assert ours.relative_wis == pytest.approx(ours.wis / flat.wis)


def test_float32_levels_score_as_float64_ones_do():
    series = tidy([10, 14, 12, 9, 20])
    made = point_forecast(series, 2, [6, 18])
    pd.testing.assert_frame_equal(wabah.score(made.astype({"quantile": "float32"}), series), wabah.score(made, series))


@pytest.mark.parametrize("name", ["flat", "seasonal"])
def test_a_model_with_a_baselines_name_takes_no_other_rows_away(name):
    series = tidy([10, 14, 12, 9, 20])
    made = pd.concat([point_forecast(series, 2, [at, at]).assign(model=model) for model, at in ((name, 9), ("b", 22))])
    with pytest.warns(UserWarning, match="name of a baseline"):
        scores = wabah.score(made, series).query("horizon == 'all'")
    assert dict(zip(scores.model, scores.mae, strict=True)) == {"b": 7.5, f"{name} (yours)": 5.5, "flat": 5.5}
    assert set(scores.n) == {2}


def test_joined_backtests_count_each_baseline_once_and_refuse_two_models_of_one_name():
    tested = wabah.backtest(tidy([10, 14, 12, 9, 20, 17]), model="sir", drift=False, horizon=1, origins=["2021-01-31"])
    assert set(wabah.score(pd.concat([tested, tested.replace({"model": {"sir": "other"}})])).n) == {1}
    with pytest.raises(wabah.WabahError, match="two models called 'flat'"):
        wabah.score(pd.concat([tested, tested.replace({"model": {"sir": "flat"}})]))


def test_a_count_of_several_periods_is_not_scored_against_one_periods_forecast():
    series = tidy([10, 14, 12, np.nan, 30, 20], **{SPAN: [1, 1, 1, 1, 2, 1]})
    with pytest.warns(UserWarning, match="cover several periods"):
        ours = wabah.score(point_forecast(series, 2, [15, 15, 18]), series).iloc[0]
    assert (ours.n, ours.mae) == (1, 2)


def test_there_is_no_ratio_to_a_baseline_that_made_no_error():
    series = tidy(np.zeros(20))
    scores = wabah.score(wabah.backtest(series, horizon=1, origins=6, model="sir"))
    assert not np.isinf(scores.select_dtypes(float)).any(axis=None)
    ours = wabah.score(point_forecast(series, 2, [6]), series).iloc[0]
    assert ours.wis > 0 and np.isnan(ours.relative_wis)


def test_the_bootstrap_interval_covers_the_true_skill_of_correlated_errors():
    rng, origins, regions = np.random.default_rng(0), pd.date_range("2021-01-03", periods=60, freq="W"), 200
    frames = []
    for model, level in (("flat", 10), ("ours", 8)):
        noise = stats.norm.rvs(size=(regions, 62), random_state=rng)
        wis = (level + noise[:, :-2] + noise[:, 1:-1] + noise[:, 2:]).ravel()
        frames.append(pd.DataFrame({"region": np.arange(regions).repeat(60), "origin": np.tile(origins, regions)}))
        frames[-1] = frames[-1].assign(model=model, wis=wis, log_wis=wis, date=lambda t: t.origin + pd.Timedelta("28D"))
    unused = ["observed", "predicted", "q05", "q25", "q75", "q95", "naive_error", "bias", "dispersion"]
    rows = pd.concat(frames).assign(evaluation="backtest", horizon=4, method="", converged=True)
    scores = summarise(rows.assign(**dict.fromkeys([*unused, "overprediction", "underprediction"], 1.0)))
    ours = scores[(scores.model == "ours") & (scores.horizon == "all")]
    assert 0.78 < ((ours.relative_wis_low < 0.8) & (ours.relative_wis_high > 0.8)).mean() < 0.95
