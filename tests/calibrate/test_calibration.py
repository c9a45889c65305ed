import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from tests.simulated import sir_counts, sir_incidence, tidy

import wabah
from wabah.calibrate.model.usable import fitted_part
from wabah.calibrate.options import FitOptions
from wabah.common.levels import quantiles_of
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.region import RegionForecaster
from wabah.models.diseases import UNKNOWN
from wabah.models.loader import locate
from wabah.observations.repair import repair
from wabah.series.panel import from_tidy

SEEDED = {"initial": {"I": 50}}
WEEKS = 7 * np.arange(21)


def estimates(series, model="sir", method="laplace", **options):
    return wabah.fit(series, model, method=method, **options).set_index("parameter")


def fitted(series, **options):
    forecaster = Forecaster(UNKNOWN, wabah.load_model("sir"), FitOptions(**options))
    (region,) = from_tidy(series)
    declared = RegionForecaster(forecaster, region, forecaster.learn((region,))).model
    return declared, declared.fit("laplace", np.random.default_rng(0))


def test_least_squares_recovers_known_parameters():
    series = tidy(0.5 * sir_incidence(0.3, 0.2, 50, 100_000, WEEKS), population=100_000)
    found = estimates(series, likelihood="poisson", penalties=False, **SEEDED).least_squares
    np.testing.assert_allclose(found[["beta", "gamma", "reporting", "R0"]], [0.3, 0.2, 0.5, 1.5], rtol=1e-3)


def test_estimates_errors_and_information_criteria_match_scipys_maximum_likelihood():
    series = sir_counts(np.random.default_rng(3))

    def cost(guess):
        mean = 0.5 * sir_incidence(guess[0], 0.2, 50, 100_000, WEEKS)
        return -stats.nbinom.logpmf(series.value, 1 / guess[1], 1 / (1 + guess[1] * mean)).sum()

    best = optimize.minimize(cost, [0.3, 0.02], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-6})
    *_, fit = fitted(series, parameters={"gamma": 0.2, "reporting": 0.5}, penalties=False, **SEEDED)
    beta, dispersion, _ = fit.estimates
    np.testing.assert_allclose([beta.least_squares, dispersion.least_squares], best.x, rtol=5e-3)
    assert (fit.aic, fit.bic) == pytest.approx((2 * best.fun + 4, 2 * best.fun + 2 * np.log(20)), abs=0.01)
    step = np.array([1e-4, 0])
    curvature = (cost(best.x + step) + cost(best.x - step) - 2 * best.fun) / 1e-8
    assert beta.stderr * np.sqrt(1 - fit.correlations[0][1] ** 2) == pytest.approx(curvature**-0.5, rel=0.03)


def test_posterior_intervals_cover_the_truth_at_their_rate():
    """The truth is drawn from the priors, so each interval has exactly its stated chance."""
    rng, inside = np.random.default_rng(0), []
    priors = {"beta": (np.log(0.35), 0.1), "gamma": (np.log(0.2), 0.1), "dispersion": (np.log(0.05), 0.5)}
    parameters = {name: {"prior": f"lognormal({mean}, {sd})"} for name, (mean, sd) in priors.items()}
    options = FitOptions(parameters={**parameters, "reporting": 0.5}, starts=2, drift=False, **SEEDED)
    forecaster = Forecaster(UNKNOWN, wabah.load_model("sir"), options)
    for _ in range(50):
        truth = {name: rng.lognormal(*prior) for name, prior in priors.items()}
        panel = from_tidy(sir_counts(rng, weeks=12, **truth))
        fit = RegionForecaster(forecaster, panel[0], forecaster.learn(panel)).fit("emcee", rng)
        inside += [0.05 < np.mean(fit.draws[name] < value) < 0.95 for name, value in truth.items()]
    assert 0.83 < np.mean(inside) < 0.96


def test_months_have_their_real_lengths_in_any_units(tmp_path):
    """A model in fractions and months, and one in people and days, meet the same counts."""
    ends = pd.date_range("2023-01-31", periods=8, freq="ME")
    counts = sir_incidence(0.25, 0.2, 50, 100_000, np.r_[0, ends.day_of_year])
    series, month = tidy(counts, "ME", "2023-01-31", population=100_000), 365.25 / 12
    common = {"likelihood": "poisson", "penalties": False}
    by_day = estimates(series, parameters={"gamma": 0.2, "reporting": 1}, **SEEDED, **common)
    plain = {"alpha": 0.2 * month, "mu": 0, "gamma": 0, "tau": 0, "reporting": 1}
    by_month = estimates(series, "sir_vaccination", parameters=plain, initial={"I": 0.0005}, **common)
    assert by_day.least_squares["beta"] == pytest.approx(0.25, rel=1e-5)
    assert by_month.least_squares["beta"] == pytest.approx(0.25 * month, rel=1e-5)


def test_missing_periods_are_skipped_and_artefacts_do_no_harm():
    counts = sir_incidence(0.3, 0.2, 50, 100_000, WEEKS)
    counts[[3, 9]], counts[12], counts[16] = np.nan, -40, 90_000
    series = tidy(counts, population=100_000).drop(index=5)
    found = estimates(series, parameters={"reporting": 1}, likelihood="poisson", penalties=False, **SEEDED)
    np.testing.assert_allclose(found.least_squares[["beta", "gamma"]], [0.3, 0.2], rtol=1e-3)


def test_a_dump_takes_the_zeros_before_it_along_but_a_last_jump_stays():
    (series,) = from_tidy(tidy([50, 55, 60, 0, 0, 900, 62, 58, 60, 900]))
    repaired = repair(series)
    kept, notes = fitted_part(repaired.series, FitOptions())
    assert np.flatnonzero(np.isnan(kept.values)).tolist() == [3, 4, 5]
    assert len(repaired.notes + notes) == 1


def test_a_wave_that_fits_in_a_month_is_kept_and_recovered():
    ends = pd.date_range("2023-01-31", periods=6, freq="ME")
    series = tidy(sir_incidence(0.4, 0.2, 1, 100_000, np.r_[0, ends.day_of_year]), "ME", "2023-01-31", population=1e5)
    assert estimates(series, parameters={"gamma": 0.2, "reporting": 1}).least_squares["beta"] == pytest.approx(
        0.4, rel=0.01
    )
    (spike,) = from_tidy(tidy([0, 0, 400, 30, 2], "ME", "2023-01-31"))
    assert fitted_part(spike, FitOptions())[0].values[2] == 400


@pytest.mark.parametrize(("declared", "population"), [(1000, 100_000), (100_000, None)])
def test_a_parameter_called_n_is_the_population(tmp_path, declared, population):
    path = tmp_path / "own.yaml"
    path.write_text(locate("sir").read_text() + f"  N: {declared}\n")
    series = tidy(sir_incidence(0.3, 0.2, 50, 100_000, WEEKS))
    found = estimates(series, path, population=population, parameters={"gamma": 0.2, "reporting": 1}, **SEEDED)
    assert found.least_squares["R0"] == pytest.approx(1.5, rel=1e-3)


def test_a_fixed_population_scales_the_priors_and_must_hold_the_cases():
    series, immune = tidy([20, 30, 40, 60]), {"R": {"prior": "uniform(0.4 * N, 0.6 * N)"}}
    assert 4e5 < estimates(series, parameters={"population": 1e6}, initial=immune).q500["initial_R"] < 6e5
    with pytest.raises(wabah.WabahError, match="more than its population of 50"):
        estimates(series, parameters={"population": 50})


def test_an_unknown_population_is_inferred():
    series = tidy(sir_incidence(0.3, 0.2, 50, 100_000, WEEKS))
    found = estimates(series, parameters={"gamma": 0.2}, likelihood="poisson", **SEEDED)
    assert found.least_squares["population"] == pytest.approx(100_000, rel=0.01)


def test_a_parameter_at_its_bound_is_named():
    series = sir_counts(np.random.default_rng(0))
    found = estimates(series, parameters={"gamma": 0.2, "reporting": {"bounds": [0.05, 0.3]}}, **SEEDED)
    assert found.index[found.at_bound].tolist() == ["reporting"]
    assert found.least_squares["reporting"] == pytest.approx(0.3, rel=1e-3)
    assert np.isnan(found.stderr["reporting"])


def test_what_the_data_cannot_see_is_marked_uninformed_and_keeps_its_prior():
    """Early in an outbreak nobody has had time to lose immunity."""
    found = estimates(sir_counts(np.random.default_rng(0), weeks=8), "seirs", "emcee", parameters={"gamma": 0.2})
    assert found.informed["beta"]
    assert not found.informed["omega"]
    assert found.q500["omega"] == pytest.approx(1 / 365, rel=0.1)


def test_profiles_tell_identifiable_from_not():
    series = sir_counts(np.random.default_rng(0), weeks=5)
    parameters = {"gamma": 0.2, "dispersion": 0.02}
    declared, fit = fitted(series, parameters=parameters, profile=["beta", "reporting"])
    beta, reporting = declared.profiles(fit)
    assert beta.identifiable
    assert not reporting.identifiable
    assert 0.27 < beta.values[beta.deviance.argmin()] < 0.33


def test_drift_tracks_a_change_in_transmission_and_goes_on_at_random():
    counts = sir_incidence(lambda day: 0.3 if day < 56 else 0.14, 0.2, 500, 1e9, 7 * np.arange(15))
    options = {"drift": True, "parameters": {"gamma": 0.2, "reporting": 1}, "likelihood": "poisson"}
    declared, fit = fitted(tidy(counts, population=1e9), **options)
    r = quantiles_of(declared.with_drift(fit, 400, np.random.default_rng(0)).reproduction(7))
    np.testing.assert_allclose(r[[3, 5, 10, 12], 11], [1.5, 1.5, 0.7, 0.7], rtol=0.05)
    assert np.ptp(r[-1]) > 5 * np.ptp(r[12])


def test_season_is_learned():
    ends = pd.date_range("2020-01-31", periods=36, freq="ME")
    days = np.r_[0, (ends - pd.Timestamp("2019-12-31")).days]
    counts = sir_incidence(lambda day: 0.2 * np.exp(0.1 * np.cos(2 * np.pi * day / 365.25)), 0.2, 100, 1e9, days)
    series = tidy(counts, "ME", "2020-01-31", population=1e9)
    found = estimates(series, season=True, parameters={"gamma": 0.2, "reporting": 1}).least_squares
    np.testing.assert_allclose(found[["season_cos", "season_sin"]], [0.1, 0], atol=0.005)


def test_a_parameter_can_follow_a_column():
    percent = np.repeat([20.0, 60.0], 10)
    counts = sir_incidence(lambda day: 0.4 * (1 - 0.65 * (0.2 if day < 70 else 0.6)), 0.2, 50, 1e7, WEEKS)
    month, options = 365.25 / 12, {"likelihood": "poisson", "initial": {"I": 5e-6}}
    options["parameters"] = {"alpha": 0.2 * month, "mu": 0, "tau": 0, "reporting": 1}
    series = tidy(counts, population=1e7, vaccinated=percent)
    found = estimates(series, "sir_vaccination", follow={"gamma": {"column": "vaccinated", "scale": 0.01}}, **options)
    assert found.least_squares["beta"] == pytest.approx(0.4 * month, rel=1e-4)
    with pytest.raises(wabah.WabahError, match=r"0\.01 for percentages"):
        estimates(series, "sir_vaccination", follow={"gamma": "vaccinated"}, **options)
