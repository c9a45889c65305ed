"""`wabah.nowcast`, and `total` in the other functions."""

import numpy as np
import pandas as pd
import pytest

import wabah

DATES = pd.date_range("2024-01-07", periods=20, freq="7D")
FINAL = pd.concat(
    pd.DataFrame({"region": region, "date": DATES, "value": 2 * np.random.default_rng(region).poisson(100, 20)})
    for region in (1, 2)
)
LATE = pd.concat([FINAL.assign(as_of=FINAL.date, value=FINAL.value / 2), FINAL.assign(as_of=FINAL.date + DATES.freq)])
LATE = LATE[LATE.as_of <= DATES[-1]]


def medians(made):
    return made[made["quantile"] == 0.5].pivot(index="horizon", columns="region", values="value")


def test_a_nowcast_has_the_columns_of_a_forecast_and_makes_up_for_late_reports():
    made = wabah.nowcast(LATE, periods=8, total="Both")
    assert list(made) == ["region", "origin", "horizon", "date", "quantile", "value"]
    assert set(made.horizon) == set(range(-7, 1)) and (made.origin == DATES[-1]).all()
    final = FINAL.pivot(index="date", columns="region", values="value")[-8:]
    np.testing.assert_allclose(medians(made)[[1, 2, "Both"]], final.assign(Both=final.sum(axis=1)), rtol=0.05)


def test_a_nowcast_says_what_it_cannot_do():
    gap = FINAL[(FINAL.region == 1) | (FINAL.date < DATES[-1])]
    with pytest.warns(UserWarning, match="no earlier versions"), pytest.warns(UserWarning, match="'2': A recent"):
        made = wabah.nowcast(gap)
    assert len(made) == 5 * 23 and made.merge(gap, on=["region", "date"]).eval("value_x == value_y").all()
    with pytest.raises(wabah.WabahError, match="periods is 0"):
        wabah.nowcast(LATE, periods=0)


def test_a_total_agrees_with_its_regions_and_is_scored_like_one():
    made = wabah.forecast(FINAL[FINAL.date < DATES[-2]], horizon=2, method="laplace", total="Both")
    np.testing.assert_allclose(medians(made)["Both"], medians(made)[1] + medians(made)[2], rtol=0.03)
    assert set(wabah.score(made, FINAL).region) == {1, 2, "Both"}
    tested = wabah.backtest(FINAL, horizon=1, origins=3, total="Both").query("region == 'Both'")
    assert set(tested.model) == {"default", "flat"}
    assert tested.observed.tolist() == tested.date.map(FINAL.groupby("date").value.sum()).tolist()


def test_a_few_exports_do_not_shorten_the_backtest():
    exported = pd.concat(FINAL[FINAL.date <= day].assign(as_of=day) for day in DATES[-4:])
    assert wabah.backtest(exported[exported.region == 1], horizon=1).origin.nunique() >= 10
