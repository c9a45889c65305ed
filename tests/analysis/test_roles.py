"""Compartments that are not what the list of the infected makes of them: carriers, and clocks."""

import numpy as np
import pytest
from tests.analysis.zoo import BASE, FRACTIONS, SIR, deaths, declare
from tests.simulated import sir_incidence, tidy

import wabah
from wabah.analysis.dynamics import Dynamics
from wabah.analysis.equilibria.stability import stability
from wabah.calibrate.calibration import calibrate
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

RELAPSE = ["> S: mu", "S >> I: beta * S * I", "I > R: gamma * I", "R > I: w * R", *deaths("S I R")]
RATES = {"beta": 0.1, "gamma": 0.2, "w": 0.05, "mu": 0.01}


@pytest.mark.parametrize("infected", [("I",), ("I", "R")])
def test_eigenvalues_do_not_depend_on_the_list(tmp_path, infected):
    model = declare(tmp_path, "S I R", "I R", RELAPSE, RATES, **FRACTIONS)
    assert pytest.approx(0.1 * 0.06 / (0.01 * 0.26)) == wabah.analyse(model).R0
    dynamics = Dynamics.of(model.model_copy(update={"infected": infected}), RATES)
    verdict, found = stability(dynamics, np.empty((0, 3)), np.array([1.0, 0, 0]))
    assert (verdict, found) == ("unstable", pytest.approx([0.0180776, -0.01, -0.188078], rel=1e-5))


@pytest.mark.parametrize(
    ("compartments", "flows", "missing"),
    [
        ("S I R", RELAPSE, "R"),
        ("S I R", [*RELAPSE, "R >> I: beta * R * I"], "R"),
        ("S I R L", [*SIR, "R > L: w * R", "L >> I: w * L"], "R, L"),
        ("S I R A", ["S >> I: beta * S * (I + A) / N", "I > A: w * I", "A > R: gamma * A"], "A"),
        ("S I R B", ["S >> I: beta * S * B / (1 + B)", SIR[1], "> B: w * I", "B >: mu * B"], "B"),
    ],
)
def test_a_list_that_leaves_out_a_carrier_is_refused(tmp_path, compartments, flows, missing):
    with pytest.raises(wabah.WabahError, match=rf"mine\.yaml.*infected: leaves out {missing}, from"):
        declare(tmp_path, compartments, "I", flows, RATES)


def test_relapse_is_refused_only_once_it_is_switched_on(tmp_path):
    model = declare(tmp_path, "S I R", "I", RELAPSE, {**RATES, "w": 0}, **FRACTIONS)
    with pytest.raises(wabah.WabahError, match="leaves out R"):
        wabah.analyse(model, parameters={"w": 0.05})
    with pytest.raises(wabah.WabahError, match="leaves out R"):
        wabah.fit(tidy([1, 2, 3, 4]), model, parameters={"w": {"prior": "uniform(0, 1)"}})


@pytest.mark.parametrize(
    ("flows", "more"),
    [
        (["S >> I: beta * exp(-0.01 * T) * S * I / N", "> T: 1"], {}),
        (["S >> I: beta * exp(-0.01 * T) * S * I / N", "> T: 1"], {"definitions": {"N": "S + I + R"}}),
        (["S >> I: beta * T * S * I / N", "T >: 0.01 * T"], {"initial": {"T": 1, "I": 50}}),
    ],
)
def test_a_clock_is_stopped_at_the_start(tmp_path, flows, more):
    parameters = {**BASE, "beta": {"value": 0.5, "prior": "lognormal(-1, 1)"}}
    model = declare(tmp_path, "S I R T", "I", [*flows, SIR[1]], parameters, derived={"days": "1 / beta"}, **more)
    analysis = wabah.analyse(model)
    assert (analysis.R0, analysis.equilibria) == (pytest.approx(2.5), [])
    assert "changes with time" in str(analysis.notes[0])

    counts = sir_incidence(lambda day: 0.4 * np.exp(-0.01 * day), 0.2, 50, 1e4, np.arange(0, 100, 7))
    options = {"parameters": {"reporting": 1}, "initial": {"I": 50}, "likelihood": "poisson", "penalties": False}
    found = wabah.fit(tidy(counts, population=1e4), model, **options).set_index("parameter")
    assert found.least_squares[["R0", "days"]].tolist() == pytest.approx([2, 2.5], rel=1e-4)
    assert found.q500["days"] == pytest.approx(1 / found.q500["beta"], rel=1e-4)
    assert found.ess["days"] > 400


def test_imports_in_proportion_to_a_head_count_make_no_carrier_of_the_recovered(tmp_path):
    flows = [*SIR, "> I: 1e-6 * N", "> M: N", "M >: M", "R >> I: beta * R * (I / N + 1e-6)"]
    model = declare(tmp_path, "S I R M", "I", flows, BASE, definitions={"N": "S + I + R"})
    assert pytest.approx(2.5, rel=1e-4) == wabah.analyse(model).R0


def test_a_fit_warns_when_r0_is_zero_only_because_everyone_ends_up_vaccinated(tmp_path):
    model = declare(tmp_path, "S I R", "I", [*SIR, "S > R: 1e-6 * S"], BASE)
    (series,) = from_tidy(tidy(sir_incidence(0.5, 0.2, 50, 1e4, np.arange(0, 50, 7)), population=1e4))
    fit = calibrate(
        Posterior(Epidemic(model, FitOptions(starts=1), UNKNOWN, series)), "laplace", np.random.default_rng(0)
    )
    assert [(note.values, note.warning) for note in fit.notes] == [({"r": 2.5}, True)]
