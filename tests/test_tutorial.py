"""The worked examples are followed from top to bottom, and their answers are held against independent ones."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import poisson
from tests.following import follow
from tests.manual import WORKED

import wabah
from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::UserWarning", "ignore:Scenarios use the calibrated model alone"),
]


def test_the_tutorial_finds_the_truth(tmp_path, monkeypatch):
    made = follow(WORKED["tutorial"], tmp_path)
    both = made["both"].summary().set_index("parameter")
    for name, truth in (("R0", 1.4), ("f", 0.02)):
        assert both.q025[name] < truth < both.q975[name]

    monkeypatch.chdir(tmp_path)
    cut = {0: 0.28, 119: 0.7 * 0.28}  # t is 0 on 1 January, and the 12 weeks are the 17th to the 28th
    unchanged, changed = (
        wabah.simulate(made["model"], parameters={"beta": beta, "f": 0.02}, population=200_000, until=196, step=7)
        for beta in (0.28, cut)
    )
    truth = 100 * (1 - changed.incidence[17:].sum() / unchanged.incidence[17:].sum())
    assert f"the truth is {truth:.0f}%" in WORKED["tutorial"].read_text("utf-8")
    assert made["outcomes"].percent_averted_low[1] < truth < made["outcomes"].percent_averted_high[1]

    (tmp_path / "outbreak.yaml").rename("config.yaml")
    config, source = load_config([], {})
    assert DatasetJobs(config, "outbreak", source).plan["origins"]


def _reported_in_town(draws, start=1, end=2, factor=1):
    """The SEIR equations, for all draws at once."""

    def slopes(_, state, beta):
        susceptible, exposed, infectious = state.reshape(3, -1)
        infections = beta * susceptible * infectious / 100_000
        return np.concatenate([-infections, infections - exposed / 2, exposed / 2 - infectious / 4])

    beta, first = draws.beta.to_numpy(), draws.initial_I.to_numpy()
    state = np.concatenate([100_000 - first, 0 * first, first])
    for span, scale in (((0, start), 1), ((start, end), factor), ((end, 420), 1)):
        state = solve_ivp(slopes, span, state, args=(scale * beta,), rtol=1e-6, t_eval=span[1:]).y[:, -1]
    return 0.2 * (100_000 - first - state.reshape(3, -1)[:2].sum(axis=0))


def test_the_costed_choice_agrees_with_scipy(tmp_path):
    made, rng = follow(WORKED["choice"], tmp_path), np.random.default_rng(1)
    draws = made["fitted"].draws
    unchanged = _reported_in_town(draws)
    schools = unchanged - _reported_in_town(draws, 105, 133, rng.uniform(0.6, 0.8, len(draws)))
    masks = unchanged - _reported_in_town(draws, 56, 238, rng.uniform(0.85, 0.97, len(draws)))
    for name, averted in (("schools", schools), ("masks", masks)):
        by_scenarios = made["outcomes"].loc[name, ["cases_averted_low", "cases_averted", "cases_averted_high"]]
        assert list(by_scenarios) == pytest.approx(np.quantile(averted, [0.05, 0.5, 0.95]), rel=0.08)
        assert made["averted"][name].mean() == pytest.approx(averted.mean(), rel=0.08)
    cheaper = made["per_case"].schools < made["per_case"].masks
    assert cheaper.mean() == pytest.approx(np.mean(200_000 / schools < 300_000 / masks), abs=0.09)
    assert 200 * schools.mean() - 200_000 > max(200 * masks.mean() - 300_000, 0)


def _hostel_day(rng, beta, susceptible, infectious):
    """Gillespie's algorithm, for many outbreaks at once."""
    susceptible, infectious, time = susceptible.copy(), infectious.copy(), np.zeros(len(beta))
    going = np.flatnonzero(infectious)
    while len(going):
        infecting = beta[going] * susceptible[going] / 300
        time[going] += rng.exponential(1 / ((infecting + 1 / 3) * infectious[going]))
        infects = rng.random(len(going)) < infecting / (infecting + 1 / 3)
        going, infects = going[time[going] < 1], infects[time[going] < 1]
        susceptible[going] -= infects
        infectious[going] += 2 * infects - 1
        going = going[infectious[going] > 0]
    return susceptible, infectious


def test_the_small_outbreak_agrees_with_exact_events(tmp_path):
    made, rng, size = follow(WORKED["chance"], tmp_path), np.random.default_rng(0), 30_000
    beta, susceptible, infectious = rng.lognormal(np.log(0.5), 0.5, size), np.full(size, 299), np.ones(size, int)
    for count in made["cases"]:
        after, infectious = _hostel_day(rng, beta, susceptible, infectious)
        weights = poisson.pmf(count, susceptible - after)
        kept = rng.choice(size, size, p=weights / weights.sum())
        beta, susceptible, infectious = beta[kept], after[kept], infectious[kept]
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(made["fitted"].draws["R0"], levels) == pytest.approx(np.quantile(3 * beta, levels), rel=0.08)

    for name, factor in (("no classes", 0.5), ("dormitories apart", 0.7), ("no change", 1)):
        left, ill = susceptible[:4000], infectious[:4000]
        for _ in range(60):
            left, ill = _hostel_day(rng, factor * beta[:4000], left, ill)
        further, outcome = susceptible[:4000] - left, made["outcomes"].loc[name]
        assert [outcome.cases, outcome.cases_high] == pytest.approx(np.quantile(further, [0.5, 0.95]), rel=0.2)
        assert (outcome.cases_high < 86) == (name == "no classes")
    last = made["chances"].iloc[-1]
    assert [last.passes_size, last.over] == pytest.approx([np.mean(299 - left > 100), np.mean(ill == 0)], abs=0.06)
