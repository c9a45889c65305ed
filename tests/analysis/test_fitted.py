import json

import numpy as np
import pytest
from tests.projects import ROOT

from wabah import load_model
from wabah.analysis.fitted import describe_fit
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import of_draws


def quantiles(draws, **tolerance):
    expected = dict(zip(("q025", "q500", "q975"), np.quantile(draws, [0.025, 0.5, 0.975]), strict=True))
    return pytest.approx(expected, **tolerance)


def test_intervals_follow_the_closed_forms():
    rng = np.random.default_rng(1)
    beta, alpha = rng.lognormal(np.log(2.4), 0.3, 400), rng.lognormal(0, 0.1, 400)
    fixed = {name: np.full(400, value) for name, value in {"mu": 0.1, "gamma": 0.5, "delta": 0.6}.items()}
    draws = {"beta": beta, "alpha": alpha, "tau": 0.1 * beta, **fixed}
    found = json.loads(json.dumps(describe_fit(load_model("sir_vaccination"), draws, np.ones(400)), allow_nan=False))

    assert found["R0"] == quantiles(0.7 * beta / (alpha + 0.1))
    assert found["sensitivity"]["alpha"] == quantiles(-alpha / (alpha + 0.1))
    assert next(iter(found["sensitivity"])) == "beta"
    assert "tau" not in found["sensitivity"]
    coverage = (1 - (alpha + 0.1) / beta) / 0.6
    possible = (coverage >= 0) & (coverage <= 1)
    threshold = found["thresholds"]["gamma"]
    assert {name: threshold[name] for name in ("q025", "q500", "q975")} == quantiles(coverage[possible])
    assert 0.1 < threshold["share_none"] == (~possible).mean()
    assert (threshold["controlled"], threshold["share_always_below"]) == ("above", (coverage < 0).mean())
    assert [(each["kind"], each["stable"]) for each in found["equilibria"]] == [
        ("disease-free", False),
        ("endemic", True),
    ]
    assert found["formula"]["latex"] == r"\frac{\beta \left(1 - \delta \gamma\right)}{\alpha + \mu}"


def test_derived_quantities_have_intervals():
    beta = np.random.default_rng(2).uniform(0.3, 0.6, 4000)
    draws = {"beta": beta, "sigma": 0.3, "gamma": 0.2, "f": 0.01, "omega": 0.01}
    found = describe_fit(load_model(ROOT / "config" / "examples" / "seird.model.yaml"), draws, np.full(4000, 5e4))
    assert found["derived"] == {"herd_immunity": quantiles(1 - 0.2 / beta)}
    assert found["thresholds"]["beta"]["q500"] == pytest.approx(0.2)


def test_r0_has_the_shape_of_its_draws():
    model = load_model("sir")
    assert r0(of_draws(model, {"beta": 0.6, "gamma": 0.2}, 100)) == pytest.approx([3])
    beta = np.linspace(0.1, 1, 10_000)
    assert r0(of_draws(model, {"beta": beta, "gamma": 0.2}, 1e3 / beta)) == pytest.approx(5 * beta)
