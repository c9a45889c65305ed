"""Models that are not shipped, against their textbook closed forms."""

import json
import math

import numpy as np
import pytest
from scipy.special import lambertw
from tests.analysis.zoo import BASE, FRACTIONS, SIR, VITAL, ZOO, deaths, declare, specimen

from wabah import analyse
from wabah.analysis import budget
from wabah.analysis.choices import chosen
from wabah.analysis.equilibria.search import equilibria_along
from wabah.analysis.reproduction import formula
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import of_draws
from wabah.models.expression import parse

approx = pytest.approx


def infected(analysis, name="I"):
    return [(each.state[name], each.stability) for each in analysis.equilibria if each.kind == "endemic"]


def says(analysis, words):
    return any(words in str(note) for note in analysis.notes)


R0 = {
    "sis": 2.5,
    "mass_action": 0.0005 * 1000 / 0.2,
    "births_by_head": 0.5 / 0.21,
    "fatal": 0.5 / 0.26,
    "growing": 0.5 / 0.21 * 0.03 / (0.03 + 0.01),
    "emigration": 0.5 / 0.21,
    "campaign": 0,
    "imported": 2.5,
    "counted_deaths": 2,
    "saturating": 0.5 / 0.21,
    "media": 2.5,
    "saturated_treatment": 0.9 / 1.1,
    "hospital_beds": 0.9 / 1.1,
    "logistic": 5,
    "vector_host": math.sqrt(0.25 * 0.4 * 0.6 * 2 / (0.1 * 0.20004)),
    "two_strains": 0.5 / 0.21,
    "age_groups": max(np.linalg.eigvals(np.array([[0.27, 0.06], [0.21, 0.28]]) / 0.2)),
    "cholera": 0.5 * 1e6 * 10 / (1e7 * 0.3 * 0.21),
}


@pytest.mark.parametrize("name", R0)
def test_r0_its_formula_and_both_searches(tmp_path, name):
    model = specimen(tmp_path, name)
    analysis = analyse(model)
    assert approx(R0[name], rel=1e-8) == analysis.R0
    formula = parse(analysis.formula.text)
    if formula.names <= analysis.parameters.keys():
        assert formula.evaluate(analysis.parameters) == approx(R0[name], rel=1e-8)
    (numerical,) = equilibria_along(chosen(model), starts=200)
    assert [each.state for each in numerical] == [approx(each.state, rel=1e-6) for each in analysis.equilibria]
    assert json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["R0"] == analysis.R0


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("sis", 1e6 * (1 - 1 / 2.5)),
        ("si", 1e6),
        ("births_by_head", 1e6 * 0.01 / 0.5 * (0.5 / 0.21 - 1)),
        ("saturating", 0.01 * (0.5 / 0.21 - 1) / (0.5 + 7 * 0.01)),
        ("logistic", 0.1 * (1 - 200 / 1000) / 0.001),
        ("counted_deaths", 10 * (2 - 1) / (0.5 - 0.04)),
        ("media", 1 - lambertw(3 * math.exp(3) / 2.5).real / 3),
    ],
)
def test_a_single_endemic_level(tmp_path, name, level):
    analysis = analyse(specimen(tmp_path, name))
    assert infected(analysis) == [(approx(level, rel=1e-9), "stable")]
    assert (analysis.search == "numerical") == (name == "media") == says(analysis, "numerical")


@pytest.mark.parametrize(
    ("name", "quadratic"), [("saturated_treatment", [-9, 7.1, -0.2]), ("hospital_beds", [-0.9, 0.8, -0.05])]
)
def test_limited_treatment_gives_two_endemic_points_below_one(tmp_path, name, quadratic):
    low, high = sorted(np.roots(quadratic))
    assert infected(analyse(specimen(tmp_path, name))) == [(approx(low), "unstable"), (approx(high), "stable")]


def test_each_strain_has_its_equilibrium_and_the_fitter_wins(tmp_path):
    analysis = analyse(specimen(tmp_path, "two_strains"))
    assert infected(analysis, "I1") == [(0, "unstable"), (approx(0.02 * (0.5 / 0.21 - 1)), "stable")]
    assert infected(analysis, "I2") == [(approx(0.025 * (0.4 / 0.21 - 1)), "unstable"), (0, "stable")]
    assert analysis.thresholds["b1"] is None  # the other strain keeps R0 above 1


def test_five_independent_diseases_have_an_equilibrium_for_every_subset(tmp_path):
    groups = range(1, 6)
    flows = [flow for n in groups for flow in (f"S{n} >> I{n}: {n + 4} * S{n} * I{n}", f"I{n} > S{n}: gamma * I{n}")]
    compartments, ill = (" ".join(f"{letter}{n}" for n in groups for letter in letters) for letters in ("SI", "I"))
    sizes = {f"S{n}": 0.2 for n in groups}
    analysis = analyse(declare(tmp_path, compartments, ill, flows, {"gamma": 0.5}, initial=sizes, **FRACTIONS))
    assert [each.stable for each in analysis.equilibria] == [False] * 31 + [True]


def test_equal_strains_are_called_a_continuum(tmp_path):
    analysis = analyse(specimen(tmp_path, "two_strains"), parameters={"b2": 0.5})
    assert says(analysis, "continuum")
    assert {verdict for _, verdict in infected(analysis, "I1")} == {"marginal"}


def test_without_births_the_whole_population_is_susceptible():
    analysis = analyse("sir", parameters={"beta": 0.1, "gamma": 0.2}, population=500)
    (only,) = analysis.equilibria
    assert (only.state, only.stability, only.stable) == ({"S": 500, "I": 0, "R": 0}, "neutral", True)
    assert only.eigenvalues == approx([0, -0.1])
    assert says(analysis, "form a line")


def test_a_growing_direction_beside_a_zero_one_is_unstable_and_is_called_nothing_else():
    analysis = analyse("sir", parameters={"beta": 0.3, "gamma": 0.2})
    (only,) = analysis.equilibria
    assert (only.stability, only.eigenvalues) == ("unstable", approx([0.1, 0]))
    assert says(analysis, "form a line") and not says(analysis, "marginal")


@pytest.mark.parametrize(
    ("model", "beta"), [("sir", "gamma"), ("seirs", "gamma"), ("sir_vaccination", "(alpha + mu) / 0.5775")]
)
def test_r0_of_one_is_marginal(model, beta):
    (only,) = analyse(model, parameters={"beta": beta}).equilibria
    assert (only.stability, only.stable) == ("marginal", False)


def test_a_fold_is_one_marginal_point(tmp_path):
    model = declare(tmp_path, "S I", "I", ["S >> I: b * S * I**2", "I > S: g * I"], {"b": 1, "g": 0.25}, **FRACTIONS)
    assert infected(analyse(model)) == [(0.5, "marginal")]


def test_a_fractional_power_has_no_slope_at_zero(tmp_path):
    model = declare(
        tmp_path, "S I", "I", ["S >> I: beta * S * I**p", "I > S: gamma * I"], {**BASE, "p": 1.01}, **FRACTIONS
    )
    assert analyse(model).R0 == 0
    assert analyse(model, parameters={"p": 0.9}).to_dict()["R0"] is None


@pytest.mark.parametrize(
    ("name", "words", "kinds"),
    [
        ("growing", "do not balance", []),
        ("emigration", "do not balance", []),
        ("imported", "from outside", ["endemic"]),
        ("campaign", "one case causes 2.5", ["disease-free"]),
        ("counted_deaths", "D only counts", ["disease-free", "endemic"]),
        ("si", "R0 is undefined", ["disease-free", "endemic"]),
    ],
)
def test_unusual_populations_are_explained(tmp_path, name, words, kinds):
    analysis = analyse(specimen(tmp_path, name))
    assert says(analysis, words)
    assert [each.kind for each in analysis.equilibria] == kinds


def test_counting_the_dead_in_n_is_pointed_out(tmp_path):
    model = declare(tmp_path, "S I R D", "I", [*SIR, "> S: 10", "I > D: 0.01 * I", *deaths("S I R")], VITAL)
    assert says(analyse(model), "N includes D")


def test_a_parameter_carries_those_that_are_formulas_of_it(tmp_path):
    analysis = analyse(declare(tmp_path, "S I R", "I", SIR, {"beta": 0.5, "gamma": "1 / days", "days": 4}))
    assert analysis.sensitivity == approx({"beta": 1, "gamma": -1, "days": 1})
    assert (analysis.thresholds["days"].value, analysis.thresholds["days"].controlled) == (approx(2), "below")


def test_rates_a_billion_times_apart():
    values = {"mu": 1e-6, "beta": 1, "delta": 1, "sigma": 0.1, "rho": 0.2, "mu1": 3e4, "mu2": 1e4}
    model = chosen("seir_mask_vaccination").model
    assert r0(of_draws(model, values, 1)) == approx(0.8 * 0.25 / 0.1, rel=1e-4)


def test_symbolic_work_over_its_budget_falls_back_to_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "MOST_CALLS", 100)
    arguments, more = ZOO["saturated_treatment"]
    analysis = analyse(declare(tmp_path, *arguments, **more, title="not in the cache of formulas"))
    assert (analysis.formula, analysis.search, len(analysis.equilibria)) == (None, "numerical", 3)
    assert says(analysis, "No short formula")


def test_the_budget_stops_work_that_swallows_errors(monkeypatch):
    def endless():
        while True:
            try:
                any(abs(each) for each in map(lambda number: number, range(9)))  # noqa: C417
            except Exception:
                continue

    monkeypatch.setattr(budget, "MOST_CALLS", 1000)
    assert budget.within_budget(endless) is None
    assert budget.within_budget(lambda: 7) == 7


def test_a_formula_is_kept_on_disk_and_made_again_when_damaged(tmp_path, monkeypatch):
    def formula_of_sir():
        formula._remembered.cache_clear()
        return analyse("sir").formula.text

    monkeypatch.setenv("WABAH_CACHE", str(tmp_path))
    assert formula_of_sir() == "beta/gamma"
    with monkeypatch.context() as patch:
        patch.setattr(formula, "_derive", None)
        assert formula_of_sir() == "beta/gamma"
    (kept,) = tmp_path.glob("r0_*.json")
    kept.write_text(kept.read_text()[:10])
    assert formula_of_sir() == "beta/gamma"
