"""Deaths and surveys are forecast and scored, on epidemics made with SciPy."""

import numpy as np
import pandas as pd
import pytest
from tests.simulated import sir_incidence, tidy

import wabah

PEOPLE = 1e6
SIR = {
    "name": "mine",
    "compartments": ["S", "I", "R"],
    "infected": "I",
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta * S * I / N", "new_infections": True},
        "recovery": {"from": "I", "to": "R", "rate": "0.2 * I"},
    },
    "transmission": "beta",
    "observe": {
        "streams": {
            "deaths": {"incidence": "infection", "reporting": {"prior": "uniform(0, 0.2)"}},
            "immune": {"prevalence": ["I", "R"]},
        }
    },
    "parameters": {"beta": {"prior": "lognormal(log(0.3), 0.3)"}},
    "initial": {"I": 100},
}
QUICK = {"model": SIR, "method": "laplace", "starts": 2, "parameters": {"reporting": 0.5}}
STREAMS = {"deaths": "dead", "immune": {"column": "positive", "tested": "tested"}}
pytestmark = pytest.mark.filterwarnings("ignore:Region 'A'")


def outbreak(beta=0.27, weeks=22):
    """The series, and the true deaths and percentage ever infected."""
    rng, infections = np.random.default_rng(1), sir_incidence(beta, 0.2, 100, PEOPLE, 7 * np.arange(weeks + 1))
    series = tidy(rng.poisson(0.5 * infections), dead=rng.poisson(0.05 * infections), population=PEOPLE)
    share, tested = (100 + infections.cumsum()) / PEOPLE, pd.Series({12: 2000, 19: 500})
    series = series.assign(tested=tested, positive=pd.Series(rng.binomial(tested, share[tested.index]), tested.index))
    return series, 0.05 * infections, 100 * share


def level(made, stream, quantile):
    return made[(made.stream == stream) & np.isclose(made["quantile"], quantile)].value.to_numpy()


def test_each_stream_is_forecast_and_scored_in_its_own_units():
    series, deaths, percent = outbreak()
    with pytest.warns(UserWarning, match="forecast of immune holds only if the model is right"):
        made = wabah.forecast(series[:18], horizon=4, streams=STREAMS, **QUICK)
    assert level(made, "deaths", 0.5) == pytest.approx(deaths[18:], rel=0.2)
    assert level(made, "immune", 0.5) == pytest.approx(percent[18:], rel=0.1)

    scores = wabah.score(made, series).query("model == 'mine' and horizon == 'all'").set_index("stream")
    assert scores.n.to_dict() == {"value": 4, "deaths": 4, "immune": 1}
    assert scores.mae["deaths"] == pytest.approx(np.abs(level(made, "deaths", 0.5) - series.dead[18:]).mean())
    assert scores.mae["immune"] == pytest.approx(abs(level(made, "immune", 0.5)[1] - series.positive[19] / 5))
    made.attrs = {}
    with pytest.raises(wabah.WabahError, match="which column holds its stream 'deaths'"):
        wabah.score(made, series)


def test_a_stream_is_forecast_honestly_where_the_model_is_wrong():
    series, deaths, _ = outbreak(lambda day: 0.29 if day < 70 else 0.15 if day < 112 else 0.25, 26)
    options = {"horizon": 3, "streams": {"deaths": "dead"}, **QUICK}
    mixed, declared = (wabah.forecast(series[:23], drift=drift, **options) for drift in (None, False))
    assert ((level(mixed, "deaths", 0.05) < deaths[23:]) & (deaths[23:] < level(mixed, "deaths", 0.95))).all()
    errors = [np.abs(level(made, "deaths", 0.5) - deaths[23:]).sum() for made in (mixed, declared)]
    assert errors[0] < errors[1]


@pytest.mark.parametrize("cumulative", [False, True])
def test_nothing_after_the_origin_or_incomplete_at_it_reaches_a_stream(cumulative):
    series = outbreak()[0]
    changed = series.assign(dead=series.dead + 300 * (series.index >= 16))
    options = {"streams": {"deaths": {"column": "dead", "cumulative": cumulative}}, "incomplete": 1, **QUICK}

    def read(table):
        return table.assign(dead=table.dead.cumsum()) if cumulative else table

    first, second = (
        wabah.backtest(read(each), horizon=2, origins=[series.date[16]], **options) for each in (series, changed)
    )
    columns = ["model", "stream", "predicted", "q05", "q95"]
    pd.testing.assert_frame_equal(first[columns], second[columns])
    assert first.query("stream == 'deaths' and model == 'flat'").predicted.tolist() == [series.dead[15]] * 2
    assert first.query("stream == 'deaths' and model == 'mine'").observed.tolist() == series.dead[17:19].tolist()
    assert set(wabah.score(first).stream) == {"value", "deaths"}
    pd.testing.assert_frame_equal(
        *(wabah.forecast(read(each[:17]), horizon=1, **options) for each in (series, changed))
    )


def test_a_stream_with_no_counts_is_not_forecast():
    with pytest.warns(UserWarning, match="There is no forecast of deaths"):
        made = wabah.forecast(outbreak()[0].assign(dead=np.nan), horizon=1, streams={"deaths": "dead"}, **QUICK)
    assert set(made.stream) == {"value"}


def test_without_streams_no_table_names_one():
    series = outbreak()[0]
    made, tested = (
        wabah.forecast(series[:18], horizon=1, **QUICK),
        wabah.backtest(series, horizon=1, origins=1, **QUICK),
    )
    assert not any("stream" in table for table in (made, tested, wabah.score(tested), wabah.score(made, series)))
