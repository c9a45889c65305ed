"""The worked examples are followed from top to bottom, and their answers are held against independent ones."""

import numpy as np
import pytest
from scipy.stats import poisson
from tests.following import follow
from tests.manual import WORKED

import wabah
from wabah.config.loading import load_config
from wabah.workflow.planning.jobs import DatasetJobs

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::UserWarning", "ignore:Region 'all'. scenarios use the calibrated model alone"),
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
