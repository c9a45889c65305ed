"""Rates and parameters that change with time."""

import numpy as np
import pandas as pd
import pytest
from tests.analysis.zoo import BASE, SIR, declare
from tests.simulated import sir_incidence

from wabah import WabahError, analyse, simulate
from wabah.models.expression import parse
from wabah.ode.problem import Problem
from wabah.ode.simulator import Simulator

WAVE = "beta * (1 + 0.5 * cos(2 * pi * t / 30) + 0.1 * sin(t)) * (1 - 0.6 * step(t - 40, 3))"
START = {"initial": {"I": 50}, "population": 1e5, "until": 70, "step": 7}


def wave(day):
    return 0.5 * (1 + 0.5 * np.cos(2 * np.pi * day / 30) + 0.1 * np.sin(day)) * (1 - 0.6 / (1 + np.exp((40 - day) / 3)))


def test_a_timed_model_follows_scipy_and_is_analysed_at_its_start(tmp_path):
    model = declare(tmp_path, "S I R", "I", [f"S >> I: {WAVE} * S * I / N", SIR[1]], BASE)
    run = simulate(model, **START)
    np.testing.assert_allclose(run["incidence"][1:], sir_incidence(wave, 0.2, 50, 1e5, run["time"].values), rtol=1e-6)
    np.testing.assert_allclose(run["R_effective"], wave(run["time"]) / 0.2 * run["S"] / 1e5)
    steps = simulate(model, **{**START, "step": 1}, discrete=True)
    np.testing.assert_allclose(steps["incidence"][1:], (wave(steps["time"]) * steps["S"] * steps["I"] / 1e5)[:-1])

    analysis = analyse(model)
    assert (analysis.R0, analysis.equilibria, analysis.search) == (pytest.approx(wave(0) / 0.2), [], "none")
    assert analysis.formula is not None
    assert "changes with time" in str(analysis.notes[0])
    with pytest.raises(WabahError, match="no equilibria to follow"):
        analysis.bifurcation("beta")


def test_a_short_pulse_is_met_exactly_from_any_starting_time_even_when_stiff(tmp_path):
    flows = ["S >> I: 0 * S * I", "I > R: gamma * (step(t - on) - step(t - on - 0.01)) * I", "R > S: back * R"]
    simulator = Simulator(declare(tmp_path, "S I R", "I", flows, {"gamma": 100, "on": 5, "back": 0}))
    parameters = {"gamma": 100.0, "on": 37.3, "back": 0.0}
    run = simulator.run(
        Problem(parameters, {"I": 1.0}, [100.0], t=np.array([0, 37.305, 38, 0]), wait=np.array([0, 0, 0, 37.308]))
    )
    np.testing.assert_allclose(run["I"][:, 0], np.exp([-1, -0.5, 0, -0.2]), rtol=1e-5)
    stiff = simulator.run(Problem({**parameters, "back": 1e9}, {"I": 1.0, "R": 1.0}, [0.004, 0.004], t=37.3))
    np.testing.assert_allclose(stiff["I"][0], np.exp([-0.4, -0.8]), rtol=1e-5)


def test_a_file_may_still_give_the_new_names_its_own_meanings(tmp_path):
    flows = ["S >> I: t * pi * S * I / N", "I > R: step * I"]
    analysis = analyse(declare(tmp_path, "S I R", "I", flows, {"t": 0.5, "pi": 2, "step": 0.2}))
    assert (analysis.R0, analysis.search) == (pytest.approx(5), "exact")


@pytest.mark.parametrize(
    ("given", "beta"),
    [
        (WAVE.replace("beta", "2.5 / infectious_period"), wave),
        ({0: 0.5, 17.5: 0.1}, lambda day: np.where(day < 17.5, 0.5, 0.1)),
        (pd.Series({10: 0.5}), lambda day: np.where(day < 10, 0.3, 0.5)),
    ],
)
def test_simulate_takes_a_parameter_that_varies(given, beta):
    run = simulate("sir", parameters={"beta": given}, **START)
    np.testing.assert_allclose(run["incidence"][1:], sir_incidence(beta, 0.2, 50, 1e5, run["time"].values), rtol=1e-6)
    np.testing.assert_allclose(run["beta"], beta(run["time"]))
    np.testing.assert_allclose(run["R_effective"], run["beta"] / 0.2 * run["S"] / 1e5)


def test_a_varying_parameter_may_name_itself_and_carries_those_tied_to_it(tmp_path):
    model = declare(tmp_path, "S I R", "I", ["S >> I: 0 * S * I", SIR[1]], {"half": 0.05, "gamma": "2 * half"})
    run = simulate(model, parameters={"half": "half * t"}, initial={"I": 1}, until=3)
    np.testing.assert_allclose(run["I"], np.exp(-0.05 * run["time"] ** 2), rtol=1e-7)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"beta": "0.5 - 0.1 * t"}, "beta is -0.1 at time 6"),
        ({"bta": "t"}, "Did you mean 'beta'"),
        ({"beta": "k * t"}, "undefined name 'k'"),
        ({"beta": {"soon": 1}}, "the table needs numbers"),
    ],
)
def test_bad_schedules(given, words):
    with pytest.raises(WabahError, match=words):
        simulate("sir", parameters=given)


def test_time_elsewhere_is_refused_with_the_mend(tmp_path):
    with pytest.raises(WabahError, match="only the parameters of a simulation"):
        analyse("sir", parameters={"beta": "t"})
    with pytest.raises(WabahError, match="to `definitions`"):
        declare(tmp_path, "S I R", "I", SIR, {**BASE, "beta": "exp(-t)"})


def test_a_rate_that_turns_negative_later_is_named(tmp_path):
    model = declare(tmp_path, "S I R", "I", [SIR[0], "I > R: gamma * (1 - t / 9.5) * I"], BASE)
    with pytest.raises(WabahError, match="flow 'flow1' is negative at time 10"):
        simulate(model, until=10)


def test_no_pulse_is_stepped_over_however_long_the_output_step(tmp_path):
    areas = {
        "pulse(t - 180, 365, 2)": 20,
        "step(cos(2 * pi * t / 365) + cos(4 * pi * t / 365) - cos(2 * pi / 365) - cos(4 * pi / 365))": 20,
        "exp(-((t - 1000) / 0.2)^2)": 0.2 * np.sqrt(np.pi),
        "step(t - 2100, 0.05) * step(2101 - t, 0.05)": 1,
        "max(0, 1 - sqrt((t - 810)^2))": 1,
    }
    model = declare(tmp_path, "S I R", "I", [*SIR, *(f"S > R: 0.05 * {pulse} * S" for pulse in areas)], BASE)
    run = simulate(model, initial={"I": 0}, population=1, until=3650, step=3650)
    assert run["S"].iloc[-1] == pytest.approx(np.exp(-0.05 * sum(areas.values())), rel=1e-6)


def test_a_pulse_that_a_clock_compartment_times_is_not_stepped_over(tmp_path):
    model = declare(tmp_path, "S I R T", "I", [*SIR, "S > R: 0.05 * exp(-(T - 200)^2) * S", "> T: 1"], BASE)
    run = simulate(model, initial={"I": 0}, population=1, until=365, step=365)
    assert run["S"].iloc[-1] == pytest.approx(np.exp(-0.05 * np.sqrt(np.pi)), rel=1e-6)


def test_a_rate_that_switches_without_end_is_given_up(tmp_path):
    model = declare(tmp_path, "S I R", "I", [*SIR, "S > R: 0.05 * pulse(t, every, every / 2) * S"], BASE | {"every": 7})
    with pytest.raises(WabahError, match="switches without end"):
        simulate(model, parameters={"every": 1e-8}, until=365)


def test_a_pulse_is_on_from_its_first_instant_to_just_before_its_last():
    times = np.arange(-7.0, 15)
    assert times[parse("pulse(t, 7, 2)").evaluate({"t": times}) == 1].tolist() == [0, 1, 7, 8, 14]
    assert parse("pulse(t, 7, length)").evaluate({"t": 3, "length": np.array([0, 7, 9])}).tolist() == [0, 1, 1]
