import numpy as np
import pytest
from tests.forecasting.made_up import first_region
from tests.simulated import sir_incidence, tidy

import wabah
from wabah.calibrate.model.epidemic import Epidemic
from wabah.calibrate.options import FitOptions
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.projection import Change, Forecast
from wabah.forecasting.scenarios import effects
from wabah.forecasting.tables.summaries import outlook_rows
from wabah.models.diseases import UNKNOWN
from wabah.series.panel import from_tidy

WEEKS = 7 * np.arange(31)
TRUTH = sir_incidence(0.3, 0.2, 50, 1e6, WEEKS)


@pytest.fixture(scope="module")
def outbreak():
    options = FitOptions(
        parameters={"gamma": 0.2, "reporting": 1}, initial={"I": 50}, likelihood="poisson", drift=False
    )
    forecaster = Forecaster(UNKNOWN, wabah.load_model("sir"), options)
    (series,) = from_tidy(tidy(TRUTH[:8], population=1e6))
    return forecaster, series, first_region(forecaster, (series,)).fit("laplace", np.random.default_rng(0))


@pytest.mark.parametrize(("parameter", "how"), [("transmission", {"factor": 0.8}), ("beta", {"value": 0.24})])
def test_cases_averted_and_the_peak_match_scipy(outbreak, parameter, how):
    forecaster, series, fit = outbreak
    dates = series.future_dates(22)
    change = Change(parameter, dates[1] + 1, **how)
    region = first_region(forecaster, (series,))
    unchanged, changed = region.expected_cases(fit, 22, np.random.default_rng(0), [(), (change,)])
    truth = sir_incidence(lambda day: 0.3 if day < 70 else 0.24, 0.2, 50, 1e6, WEEKS)[8:]
    outcome = effects.outcome(unchanged, changed, dates)
    np.testing.assert_array_equal(unchanged[:, :2], changed[:, :2])
    assert outcome["cases_averted_low"] < TRUTH[8:].sum() - truth.sum() < outcome["cases_averted_high"]
    assert outcome["peak_size"] == pytest.approx(truth.max(), rel=0.01)
    assert outcome["peak_date"] == dates[truth.argmax()]


def test_a_change_reaches_parameters_that_are_formulas_and_transmission_is_scaled_once():
    parameters = {"alpha": 6, "mu": "0.01 * delta", "gamma": 0}
    options = FitOptions(parameters=parameters)
    (series,) = from_tidy(tidy(TRUTH[:8], population=1e6))
    epidemic = Epidemic(wabah.load_model("sir_vaccination"), options, UNKNOWN, series)
    known = epidemic.complete({name: np.array([0.5]) for name in ("beta", "reporting", "initial_cases")})
    edits = [("delta", lambda before: 0 * before + 0.2), ("beta", lambda before: 3 * before)]
    course = epidemic.course(known, np.empty((1, 0)), edits=[*edits, ("transmission", lambda before: before / 2)])
    np.testing.assert_allclose([course.parameters[name][0, -1] for name in ("mu", "beta", "tau")], [0.002, 0.75, 0.075])


def test_a_change_within_a_period_counts_for_its_days():
    months = np.array(["2023-01-31", "2023-02-28", "2023-03-31"], "datetime64[D]")
    np.testing.assert_allclose(
        Change("x", np.datetime64("2023-02-22"), 0.0).applied(1.0, months, "month"), [1, 0.75, 0]
    )


def test_an_effect_that_rests_on_an_assumed_parameter_says_so(outbreak):
    forecaster, series, fit = outbreak
    effect = fit.pooled()["beta"]
    assert effects.rests_on(forecaster.model, fit, [Change("gamma", series.origin, 2.0)], effect) == ["gamma"]
    assert effects.rests_on(forecaster.model, fit, [Change("beta", series.origin, 0.5)], effect) == []


def test_chances_are_shares_of_the_sample_paths():
    paths = np.array([[12.0, 30], [10, 9], [25, 5], [3, 4]])
    first, second = outlook_rows(from_tidy(tidy([4, 10, np.nan]))[0], Forecast("m", paths[:0], paths), 20)
    assert (first["latest"], first["chance_rise"], first["chance_fall"], first["chance_above"]) == (10, 0.5, 0.25, 0.25)
    assert (second["chance_above"], second["chance_above_by"]) == (0.25, 0.5)
