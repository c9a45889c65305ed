"""Further streams, a given start and time in formulas, against epidemics made with SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp
from tests.calibrate.test_calibration import estimates
from tests.projects import ROOT
from tests.simulated import sir_incidence, tidy

import wabah
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import SPAN, from_tidy

PEOPLE, DAY_ONE = 1e6, pd.Timestamp("2021-01-03")
AGES = ROOT / "config/examples/ages.model.yaml"
EXACT = {"likelihood": "poisson", "penalties": False, "starts": 2}
PRIORS = {"beta": (np.log(0.45), 0.05), "k": (np.log(0.01), 0.1), "f": (np.log(0.3), 0.2)}
FADING = {
    "compartments": ["S", "I", "R", "D"],
    "infected": "I",
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta * exp(-k * t) * S * I / N", "new_infections": True},
        "recovery": {"from": "I", "to": "R", "rate": "(1 - f) * 0.2 * I"},
        "death": {"from": "I", "to": "D", "rate": "f * 0.2 * I"},
    },
    "transmission": "beta",
    "observe": {"streams": {"deaths": {"incidence": "death"}, "immune": {"prevalence": "R"}}},
    "parameters": {name: {"prior": f"lognormal({mean}, {sd})"} for name, (mean, sd) in PRIORS.items()},
    "initial": {"I": 1},
}
TRUTH = {"beta": 0.45, "k": 0.01, "f": 0.3}


def fading(beta, k, f):
    """S, I, R and D as a function of time."""

    def slopes(time, state):
        infections, ends = beta * np.exp(-k * time) * state[0] * state[1] / PEOPLE, 0.2 * state[1]
        return [-infections, infections - ends, (1 - f) * ends, f * ends]

    solution = solve_ivp(slopes, (0, 200), [PEOPLE - 1, 1, 0, 0], dense_output=True, rtol=1e-9, atol=1e-9).sol
    return lambda days: solution(np.maximum(days, 0))


def on_days(days, **columns):
    return pd.DataFrame({"date": DAY_ONE + pd.to_timedelta(np.asarray(days) - 1, "D"), "population": PEOPLE, **columns})


def epidemic_of(series, model=FADING, period="day", **options):
    return Epidemic(wabah.load_model(model), FitOptions(**options), UNKNOWN, from_tidy(series, period)[0])


def test_running_totals_on_irregular_days_are_covered_at_the_stated_rate():
    """The truth is drawn from the priors, so each interval has its stated chance: these posteriors are near normal."""
    rng, inside, errors = np.random.default_rng(0), [], []
    streams = {"deaths": {"column": "dead", "cumulative": True}}
    for _ in range(60):
        truth = {name: rng.lognormal(*prior) for name, prior in PRIORS.items()}
        days = 20 + np.cumsum(rng.integers(1, 8, 20))
        state = fading(**truth)(days)
        cases, dead = (rng.poisson(np.diff(totals, prepend=totals[0])) for totals in (-state[0], state[3]))
        spans = np.diff(days, prepend=days[0] - 1)
        series = on_days(days, value=np.r_[np.nan, cases[1:]], dead=7 + dead.cumsum(), **{SPAN: spans})
        epidemic = epidemic_of(series, streams=streams, start=DAY_ONE, parameters={"reporting": 1}, **EXACT)
        fit = calibrate(Posterior(epidemic), "laplace", rng)
        inside += [0.05 < np.mean(fit.draws[name] < value) < 0.95 for name, value in truth.items()]
        errors += [np.median(fit.draws[name]) / value - 1 for name, value in truth.items()]
    assert 0.82 < np.mean(inside) < 0.97
    assert np.median(np.abs(errors)) < 0.02


@pytest.mark.parametrize(("step", "period"), [(1, "day"), (7, "week")])
def test_a_delay_and_a_reporting_share_are_recovered(step, period):
    edges, state = np.arange(14, 120, step), fading(**TRUTH)
    series = on_days(edges[1:], value=-np.diff(state(edges)[0]), dead=0.6 * np.diff(state(edges - 4.4)[3]))
    parameters = {"reporting": 1, "f": 0.3, "reporting_deaths": {"bounds": [0, 1]}, "delay_deaths": {"bounds": [0, 15]}}
    found = estimates(series, FADING, streams={"deaths": "dead"}, start="2021-01-03", parameters=parameters, **EXACT)
    expected = {"beta": 0.45, "k": 0.01, "reporting_deaths": 0.6, "delay_deaths": 4.4, "R0": 2.25}
    assert found.least_squares.to_dict() == pytest.approx(expected, rel=5e-3)


def test_delayed_levels_and_deaths_from_before_a_series_that_joins_midway():
    state = fading(**TRUTH)
    series = on_days(np.arange(1, 41), value=np.arange(40), dead=1, immune=1)
    fixed = {"reporting": 1, "k": 0.01, "f": 0.3, "delay_deaths": 3, "delay_immune": 2}
    options = {"streams": {"deaths": "dead", "immune": "immune"}, "parameters": fixed, "likelihood": "poisson"}

    def expected(model, **fitted):
        epidemic = epidemic_of(series, model, **options)
        known = epidemic.complete({name: np.array([value]) for name, value in {"beta": 0.45, **fitted}.items()})
        return epidemic.expected_streams(epidemic.course(known, 1))

    seeded = expected(FADING)
    np.testing.assert_allclose(seeded["immune"][0], state(np.arange(1, 41) - 2)[2], rtol=1e-4, atol=1e-9)
    assert seeded["deaths"][0, :4].tolist() == pytest.approx([0, 0, 0, state(1)[3]], rel=1e-4)
    midway = expected({**FADING, "initial": {}}, initial_cases=0.2)
    assert midway["deaths"][0, :4].tolist() == pytest.approx([state(1)[3]] * 4, rel=1e-4)


def test_a_sparse_stream_has_its_own_spans():
    days, state = np.arange(61), fading(**TRUTH)
    dead, spans = np.full((2, 60), np.nan)
    dead[[29, 59]], spans[[29, 59]] = np.diff(state([10, 30, 60])[3]), [20, 30]
    series = on_days(days[1:], value=-np.diff(state(days)[0]), dead=dead, **{f"dead_{SPAN}": spans})
    found = estimates(series, FADING, streams={"deaths": "dead"}, parameters={"reporting": 1}, **EXACT)
    assert found.least_squares["f"] == pytest.approx(0.3, rel=1e-3)


def test_a_start_with_a_prior_is_found_and_r0_is_stated_there():
    days = np.arange(30, 100)
    series = on_days(days[1:] + 5, value=-np.diff(fading(**TRUTH)(days)[0]))
    start = {"date": "2021-01-03", "prior": "normal(0, 10)"}
    found = estimates(series, FADING, start=start, parameters={"reporting": 1, "f": 0.3}, **EXACT).least_squares
    assert found[["start_shift", "R0", "beta"]].tolist() == pytest.approx([5, 2.25, 0.45 * np.exp(0.05)], rel=5e-3)


def test_a_lockdown_and_a_serosurvey_give_its_date_and_strength_and_the_reporting_share():
    model = {
        "compartments": ["S", "I", "R"],
        "infected": "I",
        "flows": {
            "infection": {"from": "S", "to": "I", "rate": "b * S * I / N", "new_infections": True},
            "recovery": {"from": "I", "to": "R", "rate": "0.2 * I"},
        },
        "definitions": {"b": "beta * (1 - cut * step(t - day))"},
        "observe": {"streams": {"ever": {"prevalence": ["I", "R"]}}},
        "parameters": {"beta": {"prior": "lognormal(-1, 0.5)"}, "cut": {"prior": "beta(2, 2)"}},
    }
    model["parameters"]["day"] = {"prior": "uniform(10, 50)"}
    infections = sir_incidence(lambda day: 0.4 if day < 30.3 else 0.12, 0.2, 50, PEOPLE, np.arange(61))
    positive = np.where(np.arange(60) == 49, 2000 * (50 + infections[:50].sum()) / PEOPLE, np.nan)
    series = tidy(0.25 * infections, "D", population=PEOPLE, positive=positive)
    found = estimates(series, model, streams={"ever": {"column": "positive", "tested": 2000}}, **EXACT).least_squares
    assert found[["day", "cut", "reporting", "R0"]].tolist() == pytest.approx([30.3, 0.7, 0.25, 2], rel=5e-3)


def test_two_compartments_weighted_equally_match_scipys_least_squares():
    days = np.array([0, 12, 30, 41, 60, 90])

    def solved(beta, gamma):
        def slopes(_, y):
            return [-beta * y[0] * y[1] / 300, beta * y[0] * y[1] / 300 - gamma * y[1]]

        return solve_ivp(slopes, (0, 90), [290, 10], t_eval=days, rtol=1e-10).y

    counts = np.round(solved(0.2, 0.1) + np.random.default_rng(0).uniform(0, 6, (2, 6)) * (days > 0))
    best = optimize.least_squares(lambda guess: (solved(*guess) - counts).ravel(), [0.2, 0.1], x_scale=0.1).x
    found = estimates(
        on_days(days + 1, value=counts[1], well=counts[0], population=300),
        **{**EXACT, "likelihood": "normal", "kind": "prevalence", "period": "day", "start": DAY_ONE},
        streams={"susceptible": "well"},
        initial={"I": 10},
        parameters={"reporting": 1, "dispersion_susceptible": "dispersion"},
    )
    np.testing.assert_allclose(found.least_squares[["beta", "gamma"]], best, rtol=1e-4)


def test_the_likelihood_expected_values_and_draws_of_each_stream():
    days, state = np.arange(20, 61), fading(**TRUTH)
    positive, dead = np.where(days[1:] == 50, 9, np.nan), np.arange(40) % 5
    series = on_days(days[1:], value=np.arange(40) % 11, dead=dead, positive=positive, tested=positive * 100)
    streams = {"deaths": {"column": "dead", "likelihood": "negative_binomial"}}
    streams["immune"] = {"column": "positive", "tested": "tested"}
    fixed = {"reporting": 0.5, "dispersion_deaths": 0.1, "k": 0.01, "f": 0.3}
    epidemic = epidemic_of(series, streams=streams, start=DAY_ONE, parameters=fixed, likelihood="poisson")
    course = epidemic.course(epidemic.complete({"beta": np.full(3000, 0.45)}), 3000, horizon=5)
    later = state(np.arange(20, 66))
    means = {"value": -0.5 * np.diff(later[0]), "deaths": np.diff(later[3]), "immune": 900 * later[2, 1:] / PEOPLE}
    variances = {"value": 1, "deaths": 1 + 0.1 * means["deaths"][-1], "immune": 1 - means["immune"][-1] / 900}
    expected = epidemic.expected_streams(course)
    drawn = epidemic.with_noise(expected, course.known, np.random.default_rng(0))
    for name, mean in means.items():
        np.testing.assert_allclose(expected[name][0], mean, rtol=1e-4)
        assert drawn[name][:, -1].var() == pytest.approx(variances[name] * mean[-1], rel=0.1)
    np.testing.assert_allclose(epidemic.expected(course, epidemic.run(course)), expected["value"])
    assert course.parameters["t"][0].tolist() == list(range(21, 66))

    posterior = Posterior(epidemic)
    right = stats.poisson.logpmf(series.value, means["value"][:40]).sum()
    right += stats.nbinom.logpmf(dead, 10, 1 / (1 + 0.1 * means["deaths"][:40])).sum()
    right += stats.binom.logpmf(9, 900, means["immune"][29] / 900)
    point = posterior.coordinates["beta"].point(np.array([[0.45]]))
    assert posterior.log_likelihood(point)[0] == pytest.approx(right, rel=1e-4)


def test_the_season_also_acts_before_the_first_count():
    days = np.arange(200, 230)
    first = (DAY_ONE - pd.Timestamp("1970-01-01")).days
    counts = sir_incidence(
        lambda day: 0.22 * np.exp(0.2 * np.cos(2 * np.pi * (first + day) / 365.25)), 0.2, 9, 1e6, days
    )
    fixed = {"gamma": 0.2, "reporting": 1, "season_cos": 0.2, "season_sin": 0}
    found = estimates(
        on_days(days[1:], value=counts), season=True, start=DAY_ONE, parameters=fixed, initial={"I": 9}, **EXACT
    )
    assert found.least_squares["beta"] == pytest.approx(0.22, rel=1e-3)


@pytest.fixture(scope="module")
def by_age():
    """Weekly onsets in each group, at 0.4 reported."""
    sizes, contacts = np.array([14799290, 16526302, 28961159]), pd.read_csv(AGES.with_name("ages.contacts.csv"))

    def slopes(_, y):
        s, e, i, _ = y.reshape(4, 3)
        infections = 0.7 * np.array([1, 0.5, 0.3]) * s * (contacts.iloc[:, 1:].to_numpy() @ (i / sizes))
        return np.r_[-infections, infections - e / 2, e / 2 - i / 3, e / 2]

    start = np.r_[sizes * (1 - 1e-5), 0, 0, 0, sizes * 1e-5, 0, 0, 0]
    onsets = 0.4 * np.diff(solve_ivp(slopes, (0, 140), start, t_eval=7 * np.arange(21), rtol=1e-10).y[9:])
    return tidy(onsets.sum(axis=0), a=onsets[0], b=onsets[1], c=onsets[2], grown=onsets[1:].sum(axis=0))


@pytest.mark.parametrize("columns", [{"young": "a", "adult": "b", "old": "c"}, {"young": "a", "adult, old": "grown"}])
def test_data_by_group_inform_a_parameter_of_one_group(by_age, columns):
    options = {"streams": {"cases": columns}, "initial": {"I": "1e-5 * N"}, **EXACT}
    found = estimates(by_age, AGES, parameters={"s_old": {"bounds": [0.1, 1]}}, **options).least_squares
    assert found[["beta", "s_old", "reporting"]].tolist() == pytest.approx([0.7, 0.3, 0.4], rel=1e-3)
    assert Posterior(epidemic_of(by_age, AGES, "week", **options)).observations == 20 * len(columns)


@pytest.mark.parametrize(
    ("columns", "drift", "twice"),
    [({"adult, old": "grown"}, False, False), ({}, False, True), ({"adult, old": "grown"}, True, True)],
)
def test_cases_that_count_both_by_group_and_in_the_total_are_warned_of(by_age, recwarn, columns, drift, twice):
    estimates(by_age, AGES, streams={"cases": {"young": "a", **columns}}, initial={"I": 600}, drift=drift, starts=1)
    assert any("counted in the total too" in str(each.message) for each in recwarn) == twice


def test_an_edit_acts_on_some_groups_only(by_age):
    epidemic = epidemic_of(by_age, AGES, "week", initial={"I": 10}, parameters={"reporting": 1}, start="2020-12-01")
    known = epidemic.complete({"beta": np.array([0.5])})

    def edited(address):
        course = epidemic.course(known, 1, 2, [(address, lambda before: before * (np.arange(22) < 20))])
        left = epidemic.run(course)
        return [group for group in ("young", "adult", "old") if np.ptp(left[f"S_{group}"][0, -3:]) == 0]

    assert [edited(each) for each in ("s_old", "s[young, old]")] == [["old"], ["young", "old"]]
    assert edited("s") == edited("transmission") == ["young", "adult", "old"]
    for address, words in (("beta[old]", "Give it `by`"), ("s[olde]", "Did you mean 'old'"), ("ss", "unknown param")):
        with pytest.raises(wabah.WabahError, match=words):
            edited(address)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"streams": {"case": "a"}}, "no stream 'case'. Did you mean 'cases'"),
        ({"streams": {"cases": "grwn"}}, "streams.cases: the series has no numeric column 'grwn'. Did you mean"),
        ({"streams": {"cases": {"yong": "a"}}}, "streams.cases: model ages has no group 'yong'. Did you mean 'young'"),
        ({"streams": {"seropositive": "a"}}, "needs its size"),
        ({"streams": {"seropositive": {"column": "a", "tested": 5}}}, "positive of 5 tested on 2021-01-03"),
        ({"streams": {"cases": {"column": "a", "tested": 5}}}, "Give the stream a `prevalence`"),
        ({"streams": {"cases": {"column": "a", "cumulative": True}}}, "no running total"),
        ({"streams": {"cases": {"cumulative": True}}}, "needs its data"),
        ({"start": "2021-01-04"}, "start: 2021-01-04 is after the first count, of 2021-01-03"),
        ({"start": "1021-01-04"}, "before the data"),
        ({"start": "spring"}, "start: 'spring' is not a date"),
        ({"start": {"date": "2021-01-01", "prior": "uniform(5, 9)"}}, "start: the prior"),
    ],
)
def test_bad_input_stops_before_any_fitting(by_age, monkeypatch, options, words):
    monkeypatch.setattr("wabah.calibrate.model.epidemic.Simulator", None)
    with pytest.raises(wabah.WabahError, match=words):
        wabah.fit(by_age, AGES, **options)


def test_doubtful_columns_are_pointed_out():
    counts = sir_incidence(0.3, 0.2, 50, 1e5, 7 * np.arange(21))
    series = tidy(counts, population=1e5, total=counts.cumsum(), blank=np.nan)
    options = {"streams": {"recovered": "total", "active": "blank"}, "starts": 1}
    with pytest.raises(wabah.WabahError, match="'total' hardly ever falls, though the cases do"):
        epidemic_of(series, "sir", "week", **options)
    fit = calibrate(Posterior(epidemic_of(series[:8], "sir", "week", **options)), "laplace", np.random.default_rng(0))
    said = " ".join(map(str, fit.notes))
    assert "'total' hardly falls" in said
    assert "'blank' has no count" in said


def test_deaths_inform_the_share_who_die_which_cases_alone_do_not():
    model, rng = ROOT / "config/examples/seird.model.yaml", np.random.default_rng(0)
    run = wabah.simulate(model, parameters={"beta": 0.4, "f": 0.02}, population=5e4, until=140, step=7)
    series = tidy(rng.poisson(0.3 * run["incidence"][1:]), population=5e4, dead=rng.poisson(np.diff(run["D"])))
    alone, both = (estimates(series, model, starts=2, streams=streams) for streams in ({}, {"deaths": "dead"}))
    assert (alone.informed["f"], both.informed["f"]) == (False, True)
    assert 0.015 < both.q025["f"] < 0.02 < both.q975["f"] < 0.026


def test_counts_from_before_the_model_moves_are_left_out():
    series = on_days([1, 2, 3, 4, 5], value=[0, 0, 1, 2, 3], dead=[0, 0, 4, 0, 1]).assign(population=100)
    (region,) = from_tidy(series, kind="prevalence")
    options = FitOptions(streams={"deaths": "dead"}, start="2021-01-05")
    assert Posterior(Epidemic(wabah.load_model(FADING), options, UNKNOWN, region)).observations == 3 + 2


@pytest.mark.parametrize("cumulative", [None, True])
def test_a_file_of_running_totals_is_read_for_the_streams_and_fitted(tmp_path, cumulative):
    days = np.r_[10:40, 43:90:3]
    state = fading(**TRUTH)(days)
    totals = on_days(days, cases=PEOPLE - 1 - state[0], dead=state[3], immune=state[2])
    totals.to_csv(tmp_path / "totals.csv", index=False)
    streams = {"deaths": {"column": "dead", "cumulative": cumulative}, "immune": "immune"}
    kinds = FitOptions(streams=streams).count_columns(wabah.load_model(FADING))
    series = wabah.read(tmp_path / "totals.csv", value_column="cases", kind="cumulative", count_columns=kinds)
    found = estimates(series, FADING, streams=streams, start=DAY_ONE, parameters={"reporting": 1}, **EXACT)
    assert found.least_squares[list(TRUTH)].to_dict() == pytest.approx(TRUTH, rel=2e-3)
