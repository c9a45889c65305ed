import numpy as np
import pytest
from scipy.special import lambertw
from tests.analysis.zoo import specimen
from tests.projects import ROOT

from wabah import WabahError, analyse, simulate
from wabah.analysis.choices import chosen

SIR = {"beta": 0.5, "gamma": 0.2}


def test_the_final_size_and_the_peak_of_sir():
    run = simulate("sir", parameters=SIR, initial={"S": 990, "I": 10}, until=300, step=0.1)
    escaped = -lambertw(-2.5 * 0.99 * np.exp(-2.5)).real / 2.5
    assert run["S"].iloc[-1] == pytest.approx(1000 * escaped)
    assert run["incidence"].sum() == pytest.approx(990 - 1000 * escaped)
    assert run["R_effective"].to_numpy() == pytest.approx(2.5 * run["S"] / 1000)
    assert run["R_effective"][run["I"].idxmax()] == pytest.approx(1, abs=0.01)


def test_the_effective_number_counts_the_infected_among_the_living():
    run = simulate(ROOT / "config" / "examples" / "seird.model.yaml", parameters=SIR, until=100)
    living = run[["S", "E", "I", "R"]].sum(axis=1)
    assert run["R_effective"].to_numpy() == pytest.approx(2.5 * run["S"] / living)
    assert run["herd_immunity"].to_numpy() == pytest.approx(0.6)


def test_the_start():
    assert simulate("sir", population=50_000).loc[0, ["S", "I", "R"]].tolist() == [49_995, 5, 0]
    assert simulate("sir", population=100, initial={"I": "0.1 * N"}).loc[0, ["S", "I", "R"]].tolist() == [90, 10, 0]
    assert simulate("sir", until=1, step=0.4)["time"].tolist() == [0, 0.4, 0.8, 1]


def test_births_set_the_sizes_that_nothing_else_does(tmp_path):
    assert chosen_start(specimen(tmp_path, "counted_deaths"))["S"] == pytest.approx(10 / 0.01)
    start = chosen_start(specimen(tmp_path, "vector_host"), population=300)
    assert (start["S"], start["Sv"]) == pytest.approx((300, 600))


def chosen_start(model, **options):
    return {name: size.item() for name, size in chosen(model, **options).start().items()}


def test_a_run_ends_at_the_stable_equilibrium_on_its_side_of_the_unstable_one():
    options = {"preset": "published", "parameters": {"tau": 1}}
    free, _, endemic = analyse("sir_vaccination", **options).equilibria
    for start, equilibrium in (({}, free), ({"S": 0.3, "I": 0.2, "R": 0.5}, endemic)):
        end = simulate("sir_vaccination", **options, initial=start, until=2000, step=100).iloc[-1]
        assert end[["S", "I", "R"]].to_dict() == pytest.approx(equilibrium.state, abs=1e-7)


def test_a_bifurcation_diagram_has_both_branches_between_the_fold_and_the_threshold(tmp_path):
    betas = np.linspace(0.21, 1.5, 30)
    table = analyse(specimen(tmp_path, "saturated_treatment")).bifurcation("beta", betas)
    for beta in betas:
        roots = np.roots([-10 * beta, 9 * beta - 1, beta - 1.1])
        endemic = table[(table["beta"] == beta) & (table["kind"] == "endemic")]
        assert endemic["I"].tolist() == pytest.approx(sorted(root.real for root in roots if not root.imag and root > 0))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": {"bta": 1}}, "Did you mean 'beta'"),
        ({"parameters": {"beta": -1}}, "in flow 'infection'"),
        ({"parameters": {"beta": "fast"}}, "undefined name 'fast'"),
        ({"parameters": {"beta": float("nan")}}, "beta"),
        ({"preset": "published"}, "no preset"),
        ({"initial": {"X": 1}}, "unknown compartment 'X'"),
        ({"initial": {"I": 200}, "population": 100}, "S would start at -100"),
        ({"population": -5}, "positive"),
        ({"until": 1e9}, "at most 100,000 steps"),
        ({"step": 0}, "positive"),
        ({"parameters": {"gamma": 3}, "discrete": True}, "Shorten the step"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(WabahError, match=words):
        simulate("sir", **options)
