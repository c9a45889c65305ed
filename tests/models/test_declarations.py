import subprocess
import sys

import numpy as np
import pytest
import yaml
from scipy import stats
from tests.projects import ROOT

from wabah import WabahError, load_model
from wabah.models import values
from wabah.models.diseases import DISEASES
from wabah.models.loader import locate, shipped
from wabah.models.priors import parse_prior

SIR = locate("sir").read_text("utf-8")


def changed(tmp_path, old, new):
    assert old in SIR
    path = tmp_path / "mine.yaml"
    path.write_text(SIR.replace(old, new), "utf-8")
    return path


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ("to: R, rate: gama * I", "undefined name 'gama'. Did you mean 'gamma'"),
        ("to: Rr, rate: gamma * I", "unknown compartment 'Rr'"),
        ("to: I, rate: gamma * I", "goes nowhere"),
        ("to: R, rate: -gamma * I", "can be negative"),
        ("to: R, rate: gamma * (I - S)", "can be negative"),
        ("to: R, rate: I / (gamma - gamma)", "not a finite number"),
        ("to: R, rate: 9 ** 9 ** 9 ** 9", "not a finite number"),
        ("to: R, rate: gamma I", "not arithmetic"),
        ("to: R, rate: I.real", "not arithmetic"),
        ("to: R, rate: tan(I)", "not arithmetic"),
        ("to: R, rate: I if S else R", "not arithmetic"),
        ("to: R, rate: 'S > I'", "not arithmetic"),
        ("to: R, rate: gamma * I, new_infections: true", "must be one of: I"),
    ],
)
def test_a_bad_flow_is_named_with_its_file(tmp_path, new, words):
    with pytest.raises(WabahError, match=rf"mine\.yaml.*recovery.*{words}"):
        load_model(changed(tmp_path, "to: R, rate: gamma * I", new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (", new_infections: true", "", "none makes new infections"),
        ("infected: [I]", "infected: [J]", "infected: unknown compartment 'J'"),
        ("transmission: [beta]", "controls: [bet]", "controls: unknown parameter 'bet'"),
        ("transmission:", "transmision:", "Did you mean 'transmission'"),
        ("[S, I, R]", "[S, I, R, beta]", "declared twice"),
        ("transmission: [beta]", "definitions: {a: b, b: a}", "defined by each other"),
        ("transmission: [beta]", "derived: {R0: beta}", "Rename it"),
        ("lognormal(log(1 / infectious_period), 0.3)", "lognorml(0, 1)", "Did you mean 'lognormal'"),
        ("meaning: recovery rate,", "value: -0.2,", "gamma, in flow 'recovery', is -0.2"),
    ],
)
def test_other_slips(tmp_path, old, new, words):
    with pytest.raises(WabahError, match=rf"mine\.yaml.*{words}"):
        load_model(changed(tmp_path, old, new))


@pytest.mark.parametrize("code", ["\"open('{0}', 'w')\"", "!!python/object/apply:builtins.open ['{0}', w]"])
def test_nothing_in_a_file_is_executed(tmp_path, code):
    trace = tmp_path / "trace"
    with pytest.raises(WabahError):
        load_model(changed(tmp_path, "gamma * I", code.format(trace.as_posix())))
    assert not trace.exists()


def test_definitions_that_double_and_double_are_refused(tmp_path):
    chain = ", ".join(f"a{step + 1}: a{step} * (1 + a{step})" for step in range(60))
    with pytest.raises(WabahError, match="expands to over"):
        load_model(changed(tmp_path, "transmission: [beta]", f"definitions: {{a0: I, {chain}}}"))


@pytest.mark.parametrize("name", shipped())
def test_defaults_are_usable_for_every_disease(name):
    model = load_model(name)
    for disease in DISEASES.values():
        assert min(values.parameter_values(model, disease=disease).values()) > 0


def test_mosquitoes_are_not_taken_out_of_the_population():
    model = load_model(ROOT / "config" / "examples" / "dengue.model.yaml")
    assert values.filled(model, {"Sv": 200, "I": 1}, 100) == {"S": 99, "I": 1, "Sv": 200}


def test_a_model_may_be_a_dict():
    assert load_model(yaml.safe_load(SIR)) == load_model("sir")
    with pytest.raises(WabahError, match="model: 'compartments' is missing"):
        load_model({})
    with pytest.raises(WabahError, match="cannot be a list"):
        load_model(["sir"])


def test_the_shipped_models_load_without_the_slow_libraries():
    script = (
        "import sys; from wabah.models.loader import load_model, shipped; [*map(load_model, shipped())]; "
        "print(*{'pandas', 'scipy', 'sympy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize("bounds", [(0, np.inf), (0.5, np.inf), (0, 3)])
def test_the_median_of_a_lognormal_prior_halves_what_its_bounds_leave(bounds):
    median = parse_prior("lognormal(0.3, 0.7)").resolve({}, *bounds).median()
    shares = stats.lognorm(0.7, scale=np.exp(0.3)).cdf([*bounds, median])
    assert shares[2] == pytest.approx(shares[:2].mean())


def test_a_lognormal_prior_that_was_given_a_size_in_place_of_its_log_is_refused():
    with pytest.raises(WabahError, match="mean of the log"):
        parse_prior("lognormal(5000, 1)").resolve({}, 0, np.inf)
