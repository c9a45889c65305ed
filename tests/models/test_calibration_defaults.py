"""Each published model's defaults and priors are enough to fit a wave that no model made."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from tests.projects import ROOT
from tests.simulated import tidy

from wabah import analyse, load_model, posterior
from wabah.calibrate.options import FitOptions
from wabah.common.levels import MEDIAN
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.region import RegionForecaster
from wabah.models import diseases
from wabah.series.panel import Series

BELL = 3500 / np.cosh((np.arange(21) - 8) / 4.2) ** 2
COUNTS = tidy(np.random.default_rng(3).negative_binomial(100, 100 / (100 + BELL[:17])), population=9e6)


@pytest.mark.parametrize(
    "name", ["sir_vaccination", "seir_mask_reinfection", "seir_mask_vaccination", "seaiqr", "sveiaqr_mask"]
)
def test_a_published_model_follows_a_wave(name):
    dates = COUNTS["date"].to_numpy("datetime64[D]")
    series = Series("A", "week", dates, COUNTS["value"].to_numpy(), population=9e6)
    forecaster = Forecaster(diseases.find("covid-19"), load_model(name), FitOptions())
    region = RegionForecaster(forecaster, series, forecaster.learn((series,)))
    rng = np.random.default_rng(0)
    fit = region.fit("emcee", rng)
    assert fit.converged
    assert 1.1 < np.median(fit.draws["R0"]) < 2
    fitted = region.project(fit, 2, rng).fitted[:, MEDIAN]
    assert abs(fitted.argmax() - BELL.argmax()) <= 1
    assert np.abs(fitted / BELL[:17] - 1).mean() < 0.15


def seird_onsets(beta, weeks):
    """Weekly, among a million people, with the durations of COVID-19."""

    def slopes(_, state):
        s, e, i, r, _ = state
        infections = beta * s * i / (s + e + i + r)
        return [r / 270 - infections, infections - e / 3, e / 3 - i / 4, 0.99 * i / 4 - r / 270, e / 3]

    days = 7 * np.arange(weeks + 1)
    return np.diff(solve_ivp(slopes, (0, days[-1]), [999_300, 300, 400, 0, 0], t_eval=days, rtol=1e-8).y[-1])


def test_the_model_in_the_docs_is_analysed_fitted_and_forecast(tmp_path):
    declaration = (ROOT / "docs/modellers/your-model.md").read_text("utf-8").split("```yaml\n")[1].split("```")[0]
    assert declaration == (ROOT / "config" / "examples" / "seird.model.yaml").read_text("utf-8")
    (tmp_path / "mine.yaml").write_text(declaration, "utf-8")
    truth = seird_onsets(beta=0.4, weeks=19) * 0.1
    counts = np.random.default_rng(4).negative_binomial(100, 100 / (100 + truth[:17]))
    assert analyse(tmp_path / "mine.yaml").formula.text == "beta/gamma"
    fitted = posterior(tidy(counts, population=1e6), tmp_path / "mine.yaml", disease="covid-19")
    parameters = fitted.summary().set_index("parameter")
    assert fitted.converged
    assert parameters.loc["R0", "q025"] < 0.4 * 4 < parameters.loc["R0", "q975"]
    assert fitted.forecast(2).query("quantile == 0.5")["value"].tolist() == pytest.approx(truth[17:], rel=0.25)
