"""Runs with whole people, against Gillespie's algorithm and closed forms."""

import numpy as np
import pytest
from scipy import stats
from tests import gillespie
from tests.analysis.zoo import BASE, SIR, declare
from typer.testing import CliRunner

from wabah import WabahError, load_model, simulate
from wabah.cli.commands import app
from wabah.ode.problem import Problem
from wabah.ode.simulator import Simulator

SEIR = {"beta": 0.5, "sigma": 0.5, "gamma": 0.25}


@pytest.mark.parametrize(("people", "infected", "runs"), [(60, 1, 10_000), (2000, 4, 1500)], ids=["events", "leaps"])
def test_final_size_and_speed_agree_with_gillespies_algorithm(people, infected, runs):
    rng = np.random.default_rng(0)
    final, early = gillespie.seir(rng, runs, people, infected, **SEIR, days=[25])
    start = {"S": np.full(10_000, people - infected), "I": infected}
    cases = people - infected - Simulator(load_model("seir")).draw(Problem(SEIR, start, [25, 2000]), rng)["S"]
    assert stats.ks_2samp(cases[:, 0], early[:, 0]).pvalue > 0.01
    assert stats.ks_2samp(cases[:, 1], final).pvalue > 0.01


@pytest.mark.parametrize(("r0", "infected"), [(2, 1), (1.5, 3), (0.8, 5)])
def test_the_chance_of_a_major_outbreak_is_that_of_the_branching_process(r0, infected):
    settings = {"parameters": SEIR | {"beta": r0 / 4}, "initial": {"I": infected}, "population": 100_000}
    chances = simulate("seir", **settings, until=2000, step=1000, stochastic=True, runs=8000).attrs["chances"]
    assert chances["passes_size"] == pytest.approx(max(1 - r0**-infected, 0), abs=0.015)
    assert chances["dies_out"] == pytest.approx(1 - chances["passes_size"])


def test_a_pulse_moves_a_binomial_number_in_a_model_of_fractions(tmp_path):
    flows = [*SIR, "S > R: 0.05 * pulse(t - 100, 365, 2) * S"]
    model = declare(tmp_path, "S I R", "I", flows, BASE, units="fractions")
    settings = {"initial": {"I": 0}, "until": 730, "step": 730, "stochastic": True}
    table = simulate(model, **settings, population=1000, runs=4000)
    reached, truth = 1000 * table.R[table.time == 730], stats.binom(1000, 1 - np.exp(-0.2))
    np.testing.assert_allclose(reached, reached.round(), atol=1e-9)
    assert (reached.mean(), reached.std()) == (
        pytest.approx(truth.mean(), abs=0.8),
        pytest.approx(truth.std(), abs=0.5),
    )
    with pytest.raises(WabahError, match="is in fractions"):
        simulate(model, **settings)


def test_a_start_between_whole_numbers_keeps_its_mean_and_its_total():
    start = {"S": np.full(4000, 99.3), "E": 0.45, "I": 0.25}
    run = Simulator(load_model("seir")).draw(Problem(dict.fromkeys(SEIR, 0.0), start, [1]), np.random.default_rng(0))
    assert set((run["S"] + run["E"] + run["I"]).ravel()) == {100}
    assert (run["E"].mean(), run["I"].mean()) == (pytest.approx(0.45, abs=0.03), pytest.approx(0.25, abs=0.03))


def test_runs_have_the_same_luck_until_their_parameters_differ_and_fail_alone():
    simulator, start = Simulator(load_model("seir")), {"S": np.full(50, 990.0), "I": 10}
    betas = np.full((2, 50, 3), 0.5)
    betas[1, :, 2], betas[:, 7] = 0.1, np.nan
    usual, cut = (
        simulator.draw(Problem(SEIR | {"beta": each}, start, [5] * 3), np.random.default_rng(1)) for each in betas
    )
    np.testing.assert_array_equal(usual["I"][:, :2], cut["I"][:, :2])
    assert np.flatnonzero(~usual.ok).tolist() == [7]
    assert np.nansum(cut["incidence"][:, 2]) < 0.5 * np.nansum(usual["incidence"][:, 2])


def test_a_clock_cannot_be_run_as_people(tmp_path):
    model = declare(tmp_path, "S I R T", "I", ["S >> I: beta * exp(-T) * S * I / N", SIR[1], "> T: 1"], BASE)
    with pytest.raises(WabahError, match="T in model mine counts time"):
        simulate(model, stochastic=True)


def test_the_command_draws_runs_and_gives_the_chances(tmp_path):
    flags = f"simulate seir --stochastic --population 500 --runs 5 --size 40 --until 60 --out {tmp_path / 'runs.png'}"
    result = CliRunner().invoke(app, flags.split())
    assert (tmp_path / "runs.png").stat().st_size > 10_000
    assert "pass 40 cases" in result.stderr
