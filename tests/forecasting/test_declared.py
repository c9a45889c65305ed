"""A declared model on the forecaster's path: as it was declared where the counts bear that out, and else drifting."""

import numpy as np
import pytest
import yaml
from tests.forecasting.made_up import (
    HIGH,
    LOW,
    MIDDLE,
    first_region,
    forecaster_of,
    log_score,
    panel_of,
    quantiles,
    run,
)
from tests.forecasting.made_up import wandering_epidemics as wandering
from tests.simulated import sir_counts, tidy

import wabah
from wabah.forecasting.running import Runner
from wabah.scenarios.effects import scenario_tables
from wabah.scenarios.options import Scenario

WAVES = wandering(np.random.default_rng(1), 6, 84)


def model_file(folder, **keys):
    flows = {"infection": {"from": "S", "to": "I", "rate": "b * S * I / N", "new_infections": True}}
    flows |= keys.pop("flows", {})
    declared = {"name": "own", "compartments": ["S", "I", "R"], "infected": ["I"], "flows": flows}
    (folder / "own.yaml").write_text(yaml.safe_dump(declared | keys))
    return folder / "own.yaml"


def effect(forecaster, panel, scenario):
    """The medians of each period without and with the scenario."""
    runner, region = Runner(forecaster, "laplace", 1), first_region(forecaster, panel)
    tables = scenario_tables(runner, region, runner.fit(region), {"it": Scenario.model_validate(scenario)}, 4)
    return np.reshape([row["q50"] for row in tables.fans], (2, 4))


def test_a_model_that_is_right_beats_the_default():
    rng, scores = np.random.default_rng(2), []
    for origin in (7, 9, 11, 13, 15, 17):
        counts = sir_counts(rng, weeks=origin + 4).value.to_numpy()
        panel = panel_of(counts[:origin], population=1e5)
        scores.append(
            [log_score(quantiles(panel, 4, forecaster_of(model=each))[0], counts[origin:]) for each in ("sir", None)]
        )
    declared, default = np.mean(scores, axis=0)
    assert declared < 0.7 * default


@pytest.mark.parametrize("model", ["seir", "sir_vaccination", "sveiaqr_mask"])
def test_a_model_that_is_wrong_forecasts_like_the_default_and_far_better_than_its_constant_self(model):
    panel, future = panel_of(WAVES[:, :80], population=1e7), WAVES[:, 80:]
    made = run(panel, 4, forecaster_of(model=model, starts=2))
    assert all(
        [each.model for each in projection.forecasts] == [model, f"{model}:ode", f"{model}:constant"]
        for _, projection in made
    )
    own, constant = (np.array([projection.forecasts[index].quantiles for _, projection in made]) for index in (0, 2))
    assert log_score(own, future) < min(1.1 * log_score(quantiles(panel), future), 0.8 * log_score(constant, future))
    assert ((own[..., LOW] <= future) & (future <= own[..., HIGH])).mean() > 0.75


def test_the_fit_is_of_the_model_as_declared_and_drift_false_gives_its_projection_alone():
    panel = panel_of(WAVES[0, :30], population=1e7)
    ((fit, both),), ((same, alone),) = (run(panel, 4, forecaster_of(model="sir", drift=each)) for each in (None, False))
    assert fit.estimates == same.estimates and [each.model for each in alone.forecasts] == ["sir"]
    np.testing.assert_allclose(
        both.forecasts[2].quantiles[:, MIDDLE], alone.forecasts[0].quantiles[:, MIDDLE], rtol=0.1
    )


def test_a_region_that_the_model_cannot_be_fitted_to_still_gets_a_forecast():
    with pytest.warns(UserWarning, match="could not be fitted as declared.*2 usable counts"):
        made = wabah.forecast(tidy([40, 44]), horizon=1, model="sir", method="laplace")
    assert 30 < made.value[made["quantile"] == 0.5].item() < 55
    for asked in (
        lambda: wabah.fit(tidy([40, 44]), "sir"),
        lambda: wabah.forecast(tidy([40, 44]), horizon=1, model="sir", drift=False),
    ):
        with pytest.raises(wabah.WabahError, match="2 usable counts"):
            asked()


def test_a_scenario_on_a_models_own_parameter_starts_from_the_calibrated_model():
    forecaster, panel = forecaster_of("covid-19", model="sir_vaccination"), panel_of(WAVES[0, :80], population=1e7)
    usual, vaccinated = effect(forecaster, panel, {"set": {"gamma": 0.8}})
    np.testing.assert_allclose(usual, run(panel, 4, forecaster)[0][1].forecasts[1].quantiles[:, MIDDLE], rtol=0.2)
    # First infections are multiplied by 1 - delta * gamma; reinfections, a small part, are not.
    _, scaled = effect(forecaster, panel, {"scale": {"transmission": (1 - 0.65 * 0.8) / (1 - 0.65 * 0.65)}})
    assert (scaled <= vaccinated).all() and (vaccinated < 0.8 * usual).all()
    np.testing.assert_allclose(vaccinated, scaled, rtol=0.12)


def test_a_model_that_names_no_transmission_drifts_as_if_it_had(tmp_path):
    keys = {"parameters": {"b": {"prior": "lognormal(-1, 0.5)"}, "g": 0.2}}
    recovery, panel = {"recovery": {"from": "I", "to": "R", "rate": "g * I"}}, panel_of(WAVES[0, :80], population=1e7)
    unnamed = quantiles(panel, 4, forecaster_of(model=model_file(tmp_path, flows=recovery, **keys)))
    named = quantiles(panel, 4, forecaster_of(model=model_file(tmp_path, flows=recovery, transmission=["b"], **keys)))
    np.testing.assert_allclose(unnamed, named, rtol=0.01)


def test_a_model_without_recovery_is_run_as_it_is(tmp_path):
    path = model_file(
        tmp_path, compartments=["S", "I"], initial={"I": 1e5}, parameters={"b": {"prior": "lognormal(-4, 1)"}}
    )
    usual, halved = effect(forecaster_of(model=path), panel_of(WAVES[0, :80], population=1e7), {"scale": {"b": 0.5}})
    assert halved[0] == pytest.approx(usual[0] / 2, rel=0.05)
