"""The particle filter against exact likelihoods, and the fits and warnings that rest on chance."""

import itertools

import numpy as np
import pytest
from scipy import linalg, special, stats
from tests import gillespie
from tests.calibrate.test_streams import epidemic_of, on_days
from tests.simulated import sir_counts, sir_incidence, tidy

import wabah
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.density import NoisyDensity
from wabah.series.panel import SPAN

SIR = {
    "compartments": ["S", "I", "R"],
    "infected": "I",
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta * S * I / N", "new_infections": True},
        "recovery": {"from": "I", "to": "R", "rate": "0.2 * I"},
    },
    "transmission": "beta",
    "observe": {"streams": {"well": {"incidence": "recovery"}, "immune": {"prevalence": "R"}}},
    "parameters": {"beta": {"prior": "lognormal(log(0.4), 0.6)"}},
}
HOUSE, COUNTS = 12, [2, 0, 3, 1, 0, 0]
IN_THE_HOUSE = {"initial": {"I": 1}, "parameters": {"reporting": 0.8}, "likelihood": "poisson", "stochastic": True}


def exact_filter(beta, counts):
    """The forward algorithm: each state's chance with the counts, a week's moves, and the infected in each state."""
    states = [(s, i) for s, i in itertools.product(range(HOUSE + 1), repeat=2) if s + i <= HOUSE]
    rates = np.zeros((len(states), len(states)))
    for row, (s, i) in enumerate(states):
        for after, rate in (((s - 1, i + 1), beta * s * i / HOUSE), ((s, i - 1), 0.2 * i)):
            if rate:
                rates[row, states.index(after)] = rate
    week, susceptible = linalg.expm(7 * (rates - np.diag(rates.sum(axis=1)))), np.array(states)[:, 0]
    chances, infections = np.eye(len(states))[states.index((HOUSE - 1, 1))], susceptible[:, None] - susceptible
    for count in counts:
        chances = chances @ (week * stats.poisson.pmf(count, 0.8 * infections.clip(0)))
    return chances, week, np.array(states)[:, 1]


def exact_log_likelihood(beta):
    return np.log(exact_filter(beta, COUNTS)[0].sum())


def filtered(posterior, beta, repeats, particles):
    density = NoisyDensity(posterior, np.random.default_rng(0))
    density.particles, point = particles, posterior.coordinates["beta"].point(np.array([beta]))
    return special.logsumexp(density.log_likelihood(np.tile(point, (repeats, 1)))) - np.log(repeats), point[None]


@pytest.fixture(scope="module")
def house():
    return Posterior(epidemic_of(tidy(COUNTS, population=HOUSE), SIR, "week", **IN_THE_HOUSE))


@pytest.mark.parametrize("beta", [0.15, 0.6])
def test_the_filter_is_unbiased_even_with_few_particles(house, beta):
    assert filtered(house, beta, 8000, 16)[0] == pytest.approx(exact_log_likelihood(beta), abs=0.06)


def test_the_posterior_is_the_exact_one(house):
    logs = np.linspace(-3, 1, 41)
    heights = [exact_log_likelihood(np.exp(each)) for each in logs] + stats.norm.logpdf(logs, np.log(0.4), 0.6)
    mean = special.softmax(heights) @ logs
    sd = np.sqrt(special.softmax(heights) @ (logs - mean) ** 2)
    for method, tolerance in (("emcee", 0.1), ("laplace", 0.25)):
        fit = calibrate(house, method, np.random.default_rng(0))
        draws = np.log(fit.draws["beta"])
        assert fit.converged is not False
        assert (draws.mean(), draws.std()) == pytest.approx((mean, sd), abs=tolerance * sd)
        assert fit.aic == pytest.approx(2 - 2 * exact_log_likelihood(np.exp(mean)), abs=0.7)


@pytest.mark.parametrize(("period", "days"), [("day", 1), ("week", 7)])
def test_among_very_many_people_the_filter_gives_the_deterministic_likelihood(period, days):
    """With a delay, counts of several periods, a survey, an earlier start and reporting that grows."""
    rng, blank = np.random.default_rng(0), np.where(np.arange(8) % 3 == 1, np.nan, 1)
    columns = {name: blank * rng.poisson(20 * days, 8) for name in ("value", "well")}
    columns |= {SPAN: np.where(np.arange(8) % 3 == 2, 2, 1), "immune": rng.poisson(3, 8) * blank[::-1]}
    series = on_days(days * np.arange(2, 10), **columns).assign(population=1e12)
    shares = {"reporting": "1e-8 * (1 + t / 50)", "reporting_well": 2e-8, "delay_well": 2.5, "delay_immune": 1.2}
    posterior = Posterior(
        epidemic_of(
            series,
            SIR,
            period,
            initial={"I": 5e9},
            parameters=shares,
            start="2021-01-03",
            likelihood="poisson",
            skip_dumps=False,
            streams={"well": {"column": "well", "cumulative": False}, "immune": {"column": "immune", "tested": 100}},
        )
    )
    height, point = filtered(posterior, 0.22, 2, 8)
    assert height == pytest.approx(posterior.log_likelihood(point)[0], rel=2e-3)


def notes_of(series, **options):
    posterior = Posterior(epidemic_of(series, SIR, "week", **options))
    return " ".join(map(str, calibrate(posterior, "laplace", np.random.default_rng(0)).notes))


def test_a_deterministic_fit_warns_of_chance_in_most_small_outbreaks():
    final, by_week = gillespie.seir(np.random.default_rng(0), 25, 2000, 3, 0.36, 0.2, days=7 * np.arange(21))
    told = [
        notes_of(tidy(np.diff(each), population=2000), parameters={"reporting": 1}) for each in by_week[final > 400]
    ]
    assert np.mean(["`stochastic: true`" in each for each in told]) > 0.7


def test_a_well_specified_fit_gets_no_warning_and_one_with_runs_of_residuals_does():
    rng = np.random.default_rng(0)
    assert {notes_of(sir_counts(rng)) for _ in range(20)} == {""}
    wavy = sir_incidence(lambda day: 0.24 + 0.05 * np.sin(day / 12), 0.2, 5000, 1e8, 7 * np.arange(41))
    assert "long runs" in notes_of(tidy(rng.poisson(wavy), population=1e8))


@pytest.mark.parametrize(
    ("model", "options", "told"),
    [("sir", {"drift": True}, "cannot also drift"), (SIR | {"units": "fractions"}, {}, "Give the population")],
)
def test_what_cannot_be_run_with_whole_people_is_refused(model, options, told):
    with pytest.raises(wabah.WabahError, match=told):
        wabah.fit(tidy(COUNTS), model, stochastic=True, **options)


@pytest.fixture(scope="module")
def fitted_house():
    fixed = IN_THE_HOUSE | {"parameters": {"reporting": 0.8, "beta": {"prior": "lognormal(log(0.4), 0.001)"}}}
    return wabah.posterior(tidy(COUNTS[:4], population=HOUSE), SIR, method="laplace", **fixed)


def test_the_chance_that_it_is_over_is_the_exact_one(fitted_house):
    chances, week, infected = exact_filter(0.4, COUNTS[:4])
    truth = [(chances @ np.linalg.matrix_power(week, ahead))[infected == 0].sum() / chances.sum() for ahead in range(3)]
    np.testing.assert_allclose(fitted_house.chances(2).over, truth, atol=0.05)


def test_a_scenario_shares_the_past_and_the_luck_of_no_change(fitted_house):
    scenarios = {"stop": {"scale": {"transmission": 0}}, "same": {"scale": {"transmission": 1}}}
    rows = fitted_house.scenarios(scenarios, 3).set_index("scenario")
    assert rows.cases_high["stop"] == 0 < rows.cases_high["no change"]
    assert rows.cases_averted_low["same"] == rows.cases_averted_high["same"] == 0
