import re

import numpy as np
import pytest
from numba import njit
from scipy.integrate import solve_ivp

from wabah.models import values
from wabah.models.loader import load_model, shipped
from wabah.ode.problem import Problem
from wabah.ode.reproduction import infected_per_infection, reproduction_number
from wabah.ode.simulator import Simulator

START = {"S": 999.0, "I": 1.0}


@pytest.fixture(scope="module")
def sir():
    return Simulator(load_model("sir"))


def simulator_of(tmp_path, flows, parameters):
    path = tmp_path / "model.yaml"
    path.write_text(
        "compartments: [S, I, R]\ninfected: [I]\nflows:\n"
        "  infection: {from: S, to: I, rate: beta * S * I / N, new_infections: true}\n"
        f"  {flows}\nparameters: {parameters}\n"
    )
    return Simulator(load_model(path))


def lsoda(model, parameters, start, times):
    """From the declaration's own rates, with no generated code."""

    def slopes(_, state):
        rates = values.flow_rates(model, dict(zip(model.compartments, state[:-1], strict=True)), parameters)
        net = dict.fromkeys([*model.compartments, None], 0.0)
        for name, flow in model.flows.items():
            net[flow.source] -= rates[name]
            net[flow.target] += rates[name]
        return [*(net[name] for name in model.compartments), sum(rates[name] for name in model.incidence)]

    state, rows = [start.get(name, 0.0) for name in model.compartments], []
    for span in np.diff(times, prepend=0):
        end = solve_ivp(slopes, (0, span), [*state, 0], method="LSODA", rtol=1e-9, atol=1e-16 * sum(state)).y[:, -1]
        state = end[:-1]
        rows.append(end)
    return np.array(rows).T


@pytest.mark.parametrize("name", shipped())
def test_agrees_with_lsoda_over_the_priors(name):
    model, rng = load_model(name), np.random.default_rng(1)
    known = values.constants(model)
    total, day = known["N"], known["infectious_period"] / 5
    start = {model.compartments[0]: 0.9999 * total, model.infected[0]: 0.0001 * total}
    times = day * np.array([7.0, 38, 66, 97, 127])
    for _ in range(3):
        drawn = {
            name: float(quantity.prior.resolve(known, *quantity.limits).quantile(rng.uniform(0.005, 0.995)))
            for name, quantity in model.parameters.items()
            if quantity.prior
        }
        parameters = values.parameter_values(model, changes=drawn)
        ours = Simulator(model).run(Problem(parameters, start, np.diff(times, prepend=0)))
        expected = lsoda(model, parameters, start, times)
        np.testing.assert_allclose(np.vstack(list(ours.outputs.values())), expected, rtol=1e-5, atol=1e-12 * total)


def test_decay_and_final_size_match_their_closed_forms(sir):
    decay = sir.run(Problem({"beta": 0.0, "gamma": 0.2}, {"S": 900.0, "I": 100.0}, np.full(5, 30.0)))
    np.testing.assert_allclose(decay["I"][0], 100 * np.exp(-6 * np.arange(1, 6)), rtol=1e-5)
    left = sir.run(Problem({"beta": 0.5, "gamma": 0.2}, START, np.array([1000.0])))["S"][0, 0]
    assert np.log(999 / left) == pytest.approx(2.5 * (1000 - left) / 1000, rel=1e-5)


def test_incidence_is_the_flow_over_each_interval(sir):
    run = sir.run(Problem({"beta": 0.3, "gamma": 0.2}, START, np.array([31.0, 28.0, 31.0])))
    np.testing.assert_allclose(run["incidence"][0], -np.diff(run["S"][0], prepend=999), rtol=1e-9)


def test_a_parameter_can_change_between_intervals(sir):
    run = sir.run(Problem({"beta": np.array([[0.5, 0.0]]), "gamma": 0.2}, START, np.array([10.0, 5.0])))
    assert run["incidence"][0, 0] > 10
    assert run["incidence"][0, 1] == 0
    assert run["I"][0, 1] == pytest.approx(run["I"][0, 0] * np.exp(-1), rel=1e-6)


def test_a_draw_does_not_depend_on_its_batch(sir):
    betas, weeks = np.linspace(0.1, 3, 37), np.full(10, 7.0)
    together = sir.run(Problem({"beta": betas, "gamma": 0.2}, START, weeks))["I"]
    alone = [sir.run(Problem({"beta": beta, "gamma": 0.2}, START, weeks))["I"][0] for beta in betas]
    np.testing.assert_array_equal(together, alone)


def test_stiff_draws_fall_back_to_lsoda():
    model = load_model("seir")
    parameters = {"beta": 0.5, "gamma": 0.2, "sigma": 1e6}
    run = Simulator(model).run(Problem({**parameters, "sigma": np.array([0.3, 1e6])}, START, np.full(4, 7.0)))
    assert run.ok.all()
    np.testing.assert_allclose(run["I"][1], lsoda(model, parameters, START, 7.0 * np.arange(1, 5))[2], rtol=1e-5)


def test_draws_with_no_solution_are_rejected_alone(sir, tmp_path):
    run = sir.run(
        Problem({"beta": np.array([0.3, np.nan, 0.3]), "gamma": 0.2}, {"S": np.array([9, 9, -1.0]), "I": 1.0}, [7.0])
    )
    assert run.ok.tolist() == [True, False, False]
    assert np.isnan(run["I"][1:]).all()

    odd = simulator_of(
        tmp_path, "doses: {from: S, to: R, rate: v}\n  burst: {to: I, rate: k * I**2}", "{beta: 0, v: 0, k: 0}"
    )
    run = odd.run(Problem({"beta": 0.0, "v": np.array([10.0, 200, 0]), "k": np.array([0.1, 0, 1])}, START, [7.0]))
    assert run.ok.tolist() == [True, False, False]
    assert run["I"][0, 0] == pytest.approx(1 / (1 - 0.7), rel=1e-5)


def test_functions_in_rates_are_compiled(tmp_path):
    rate = "min(gamma * I, cap) + max(0, log(2) * sqrt(I) - 9) + exp(-1) * I^1.5 / (1 + I)^2"
    simulator = simulator_of(
        tmp_path, f'recovery: {{from: I, to: R, rate: "{rate}"}}', "{beta: 0.5, gamma: 0.2, cap: 20}"
    )
    parameters, times = {"beta": 0.5, "gamma": 0.2, "cap": 20.0}, np.array([10.0, 20, 30])
    run = simulator.run(Problem(parameters, START, np.full(3, 10.0)))
    np.testing.assert_allclose(run["I"][0], lsoda(simulator.model, parameters, START, times)[1], rtol=1e-4)


def test_effective_r_and_steady_shares_match_their_closed_forms():
    seir, parameters = Simulator(load_model("seir")), {"beta": np.array([0.4, 0.8]), "sigma": 0.5, "gamma": 0.2}
    state = {"S": 600.0, "E": 50.0, "I": 50.0, "R": 300.0}
    np.testing.assert_allclose(reproduction_number(seir, parameters, state), [1.2, 2.4])
    steady = infected_per_infection(seir, parameters, state)
    np.testing.assert_allclose([steady["E"], steady["I"]], [[2, 2], [5, 5]])


def test_the_step_is_compiled_to_vector_instructions():
    kernel = Simulator(load_model("sveiaqr_mask"))._kernel
    attempt = kernel.attempt
    compiled = njit("void(f8[::1], f8)")(lambda work, tolerance: attempt(work, tolerance))
    code = compiled.inspect_llvm(compiled.signatures[0])
    assert len(re.findall(r"fmul [a-z ]*<\d+ x double>", code)) > 10 * len(re.findall(r"fmul [a-z ]*double", code))
