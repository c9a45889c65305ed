"""Scenarios against SciPy's solution of the same change."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from tests.simulated import sir_incidence, tidy

import wabah
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.forecasting.projection import Forecast
from wabah.forecasting.tables.summaries import outlook_rows
from wabah.models.diseases import UNKNOWN
from wabah.scenarios.changes import Change
from wabah.series.panel import from_tidy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEEKS = 7 * np.arange(31)
TRUTH = sir_incidence(0.3, 0.2, 50, 1e6, WEEKS)
SERIES = tidy(TRUTH[:8].round(), population=1e6)
KNOWN = {"parameters": {"gamma": 0.2, "reporting": 1}, "initial": {"I": 50}, "method": "laplace"}


def day(number):
    """The date of the day that ends at the model's time `number`."""
    return str((SERIES.date[0] + pd.Timedelta(days=number - 7)).date())


def ahead(beta):
    return sir_incidence(beta, 0.2, 50, 1e6, WEEKS)[8:]


@pytest.fixture(scope="module")
def outbreak():
    return wabah.posterior(SERIES, "sir", likelihood="poisson", drift=False, **KNOWN)


@pytest.mark.parametrize(
    ("scenario", "beta"),
    [
        ({"from": day(71), "scale": {"transmission": 0.8}}, lambda t: 0.3 if t < 70 else 0.24),
        ({"from": day(71), "set": {"beta": 0.24}}, lambda t: 0.3 if t < 70 else 0.24),
        ({"until": day(94), "scale": {"transmission": 0.6}}, lambda t: 0.18 if 56 < t < 94 else 0.3),
        (
            [{"until": day(80), "set": {"beta": 0.15}}, {"from": day(81), "until": day(150), "set": {"beta": 0.25}}],
            lambda t: 0.15 if 56 < t < 80 else 0.25 if 80 <= t < 150 else 0.3,
        ),
    ],
    ids=["scale", "set", "until", "phases"],
)
def test_cases_averted_and_the_peak_match_scipy(outbreak, scenario, beta):
    row, truth = outbreak.scenarios({"it": scenario}, 22).iloc[1], ahead(beta)
    assert row.cases == pytest.approx(truth.sum(), rel=0.015)
    assert row.cases_averted == pytest.approx(TRUTH[8:].sum() - truth.sum(), abs=0.01 * TRUTH.sum())
    assert row.peak_size == pytest.approx(truth.max(), rel=0.02)
    assert str(row.peak_date.date()) == day(7 * (9 + truth.argmax()))


def test_an_effect_that_is_known_only_roughly_gives_the_range_of_its_ends(outbreak):
    row = outbreak.scenarios({"it": {"scale": {"transmission": "uniform(0.7, 0.9)"}}}, 22).iloc[1]
    totals = [ahead(lambda t, by=by: 0.3 * (by if t > 56 else 1)).sum() for by in (0.71, 0.8, 0.89)]
    np.testing.assert_allclose([row.cases_low, row.cases, row.cases_high], totals, rtol=0.08)


@pytest.mark.parametrize(("limit", "measure"), [("peak_under", np.max), ("total_under", np.sum)])
@pytest.mark.parametrize(("find", "size"), [("transmission", 0.3), ("beta", 1.0)])
def test_what_it_would_take_matches_scipy(outbreak, limit, measure, find, size):
    asked = {"it": {"find": find, limit: 30_000}}
    need, row = outbreak.scenario_needs(asked, 22).iloc[0], outbreak.scenarios(asked, 22).iloc[1]
    truth = brentq(lambda beta: measure(ahead(lambda t: beta if t > 56 else 0.3)) - 30_000, 0.1, 0.3)
    assert need.needed * size == pytest.approx(truth, rel=0.004)
    assert need.needed_most < need.needed < need.needed_least < need.now
    assert (need.chance_met_already, need.chance_possible) == (0, 1)
    assert (row.peak_size if limit == "peak_under" else row.cases) == pytest.approx(30_000, rel=0.02)


def test_a_limit_may_need_no_change_or_be_out_of_reach_and_a_rise_may_be_what_helps(outbreak):
    asked = {
        "met": {"find": "transmission", "peak_under": 1e6},
        "too late": {"from": day(120), "find": "transmission", "peak_under": 1000},
        "recover sooner": {"find": "gamma", "peak_under": 30_000},
    }
    met, late, sooner = (row for _, row in outbreak.scenario_needs(asked, 22).iterrows())
    assert (met.needed, met.chance_met_already) == (1, 1)
    assert np.isnan(late.needed) and late.chance_possible == 0
    assert 0.2 == sooner.now < sooner.needed < 0.3


AGES = {
    "name": "ages",
    "groups": {"age": {"young": 3e5, "old": 7e5}},
    "matrices": {"M": [[12, 4], [1.7, 5]]},
    "compartments": ["S", "I", "H", "R"],
    "infected": ["I"],
    "transmission": ["beta"],
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta * S * M @ (I / N)", "new_infections": True},
        "admission": {"from": "I", "to": "H", "rate": "0.01 * I"},
        "recovery": {"from": "I", "to": "R", "rate": "0.19 * I"},
        "discharge": {"from": "H", "to": "R", "rate": "0.1 * H"},
    },
    "observe": {
        "incidence": "infection",
        "streams": {"beds": {"prevalence": "H"}, "deaths": {"incidence": "discharge", "reporting": 0.2}},
    },
    "parameters": {"beta": {"prior": "lognormal(log(0.025), 0.5)"}},
}


def by_age(factors):
    """Weekly infections and deaths, and the people in hospital, each (age, week)."""
    sizes, contacts = np.array([3e5, 7e5]), np.array(AGES["matrices"]["M"])

    def slopes(t, state):
        s, i, h, _, _ = state.reshape(5, 2)
        new = 0.023 * np.where(t > 70, factors, 1) * s * (contacts @ (i / sizes))
        return np.concatenate([-new, new - 0.2 * i, 0.01 * i - 0.1 * h, new, 0.02 * h])

    start = np.concatenate([sizes - [60, 30], [60, 30], np.zeros(6)])
    _, _, beds, cases, deaths = solve_ivp(slopes, (0, 168), start, t_eval=WEEKS[:25], rtol=1e-7, max_step=1).y.reshape(
        5, 2, -1
    )
    return np.diff(cases), np.diff(deaths), beds[:, 1:]


@pytest.mark.parametrize("drift", [False, None, True])
def test_every_stream_and_group_gets_its_effect(drift):
    usual, changed = by_age([1, 1]), by_age([0.7, 1])
    series = tidy(usual[0].sum(axis=0)[:10].round())
    fitted = wabah.posterior(series, AGES, parameters={"reporting": 1}, drift=drift, method="laplace")
    asked = {name: {"scale": {f"transmission[{name}]": 0.7}} for name in ("young", "old")}
    rows = fitted.scenario_effects(asked, 14).set_index(["scenario", "stream", "group"]).sort_index()
    assert len(rows) == 3 * 3 * 3
    tolerance = 0.03 if drift is False else 0.15
    for stream, before, after in zip(("value", "deaths"), usual, changed, strict=False):
        for group, ages in {"": [0, 1], "young": [0], "old": [1]}.items():
            row, total = rows.loc["young", stream, group], after[ages, 10:].sum()
            assert row.total == pytest.approx(total, rel=tolerance)
            assert row.averted == pytest.approx(before[ages, 10:].sum() - total, rel=tolerance)
    beds = rows.loc["young", "beds", ""]
    assert beds.peak_size == pytest.approx(changed[2].sum(axis=0)[10:].max(), rel=tolerance) and np.isnan(beds.total)
    assert rows.loc["young", "value", ""].averted > rows.loc["old", "value", ""].averted


@pytest.mark.parametrize("model", ["sir", None])
def test_no_total_exceeds_what_the_population_allows(model):
    series = tidy((0.2 * TRUTH[:13]).round(), population=1e6)
    options = {"parameters": {"reporting": 0.2}} if model else {}
    rows = wabah.posterior(series, model, method="laplace", **options).scenarios(
        {"it": {"scale": {"transmission": 3}}}, 30
    )
    assert rows.cases_high.max() <= (0.2e6 - 0.9 * series.value.sum() if model else 1e6)


@pytest.mark.parametrize(("period", "horizon", "unchanged"), [("D", 28, 10), ("W", 6, 2), ("ME", 3, 1)])
def test_the_default_gives_fewer_cases_from_the_start_only(period, horizon, unchanged):
    dates = pd.date_range("2020-01-05", periods=40 + horizon, freq=period)
    fitted = wabah.posterior(pd.DataFrame({"date": dates[:40], "value": 1000}), disease="covid-19", method="laplace")
    start = str((dates[39 + unchanged] + pd.Timedelta(days=1)).date())
    asked = {"it": {"from": start, "scale": {"transmission": 0.7}}}
    usual, fewer = fitted._scenario_table(asked, horizon, lambda tables: tables.fans).q50.to_numpy().reshape(2, -1)
    np.testing.assert_allclose(fewer[:unchanged], usual[:unchanged], rtol=1e-9)
    assert usual[0] == pytest.approx(1000, rel=0.1) and fewer[-1] < 0.7 * usual[-1]


def test_a_cut_in_transmission_has_the_effect_that_theory_gives():
    # Steady cases, and then R = 0.7, with stages of 3 and 4 days. The last row counts onsets.
    rates = np.array([[-1 / 3, 0.7 / 4, 0], [1 / 3, -1 / 4, 0], [1 / 3, 0, 0]])
    first, both = ((expm(rates * days) @ [3, 4, 0])[2] * 1000 / 7 for days in (7, 14))
    fitted = wabah.posterior(tidy(np.full(40, 1000), population=1e9), disease="covid-19", method="laplace")
    fans = fitted._scenario_table({"it": {"scale": {"transmission": 0.7}}}, 2, lambda tables: tables.fans)
    assert fans.q50.iloc[-1] == pytest.approx(both - first, rel=0.05)


def test_the_user_is_told_when_the_model_differs_from_the_forecast_or_cannot_tell_who_is_susceptible(recwarn):
    asked = {"it": {"scale": {"transmission": 0.9}}}
    wabah.posterior(tidy([10, 20, 40, 80, 160, 320]), method="laplace").scenarios(asked, 10)
    said = " ".join(str(each.message) for each in recwarn)
    assert "with no change expects" in said and "where the forecast has" in said
    recwarn.clear()
    wabah.posterior(tidy(TRUTH[:16].round(), population=1e6), "sir", **KNOWN).scenarios(asked, 2)
    assert not recwarn.list
    wabah.posterior(tidy(np.random.default_rng(0).poisson(TRUTH[:13] / 100)), method="laplace").scenarios(asked, 2)
    assert "how many are still susceptible" in str(recwarn.list[-1].message)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"from": day(90), "until": day(80), "scale": {"beta": 0.5}}, "is before `from`"),
        ({"until": day(20), "scale": {"beta": 0.5}}, "before the forecast begins"),
        (
            [{"until": day(90), "set": {"beta": 1}}, {"from": day(90), "scale": {"beta": 2}}],
            "phases 1 and 2 both change",
        ),
        ([{"scale": {"beta": 0.5}}, {"scale": {"masks": 2}}], "phase 2: no model of this dataset has the parameter"),
        ([{"scale": {"beta": 0.5}}, {"untill": day(90)}], "Did you mean 'until'"),
        ({"untill": day(90), "scale": {"beta": 0.5}}, "Did you mean 'until'"),
        ([], "has 0 phases"),
        ({"scale": {"beta": "uniform(0.9, 0.7)"}}, "high > low"),
        ({"scale": {"beta": "normal(-9, 0.1)"}}, "outside the bounds"),
        ({"scale": {"beta": "half"}}, "no finite number"),
        ({"scale": {"beta": -1}}, "0 or more"),
        ({"find": "beta"}, "needs one limit"),
        ({"find": "beta", "peak_under": 5, "stream": "deaths"}, "has the stream 'deaths'"),
        ({"find": "beta", "total_under": 5, "stream": "active"}, "has no total"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_place(outbreak, scenario, message):
    with pytest.raises(wabah.WabahError, match=f"scenario it: .*{re.escape(message)}"):
        outbreak.scenarios({"it": scenario}, 22)


def test_a_change_reaches_parameters_that_are_formulas_and_transmission_is_scaled_once():
    parameters = {"alpha": 6, "mu": "0.01 * delta", "gamma": 0}
    options = FitOptions(parameters=parameters)
    (series,) = from_tidy(tidy(TRUTH[:8], population=1e6))
    epidemic = Epidemic(wabah.load_model("sir_vaccination"), options, UNKNOWN, series)
    known = epidemic.complete({name: np.array([0.5]) for name in ("beta", "reporting", "initial_cases")})
    edits = [("delta", lambda before: 0 * before + 0.2), ("beta", lambda before: 3 * before)]
    course = epidemic.course(known, 1, edits=[*edits, ("transmission", lambda before: before / 2)])
    np.testing.assert_allclose([course.parameters[name][0, -1] for name in ("mu", "beta", "tau")], [0.002, 0.75, 0.075])


def test_a_change_within_a_period_counts_for_its_days():
    months, days = np.array(["2023-01-31", "2023-02-28", "2023-03-31"], "datetime64[D]"), np.datetime64("2023-02-22")
    np.testing.assert_allclose(Change("x", days, None, 0.0).share(months, "month"), [0, 0.25, 1])
    np.testing.assert_allclose(Change("x", days, days, 0.0).share(months, "month"), [0, 1 / 28, 0])


def test_an_effect_that_rests_on_an_assumed_parameter_says_so(outbreak):
    rows = outbreak.scenarios({"assumed": {"scale": {"gamma": 2}}, "fitted": {"scale": {"beta": 0.5}}})
    assert list(rows.rests_on) == ["", "gamma", ""]


def test_chances_are_shares_of_the_sample_paths():
    paths = np.array([[12.0, 30], [10, 9], [25, 5], [3, 4]])
    first, second = outlook_rows(from_tidy(tidy([4, 10, np.nan]))[0], Forecast("m", paths[:0], paths), 20)
    assert (first["latest"], first["chance_rise"], first["chance_fall"], first["chance_above"]) == (10, 0.5, 0.25, 0.25)
    assert (second["chance_above"], second["chance_above_by"]) == (0.25, 0.5)
