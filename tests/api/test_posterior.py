import json
import sys
import zipfile

import arviz
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tests.forecasting.test_further_streams import PEOPLE, QUICK, STREAMS, outbreak
from tests.simulated import sir_counts, sir_incidence

import wabah

SERIES, _, PERCENT = outbreak()
OPTIONS = {"streams": STREAMS, "start": "2020-12-28", "seed": 4, "disease": "flu", "drift": False, **QUICK}
HALVED = {"halved": {"scale": {"transmission": 0.5}}}


@pytest.fixture(scope="module")
def fitted():
    return wabah.posterior(SERIES[:18], **OPTIONS)


def test_it_agrees_with_fit_and_forecast(fitted):
    summary = wabah.fit(SERIES[:18], **OPTIONS)
    pd.testing.assert_frame_equal(fitted.summary(), summary)
    pd.testing.assert_frame_equal(fitted.forecast(2), wabah.forecast(SERIES[:18], horizon=2, **OPTIONS))
    assert fitted.draws.median().to_dict() == pytest.approx(dict(zip(summary.parameter, summary.q500, strict=True)))
    assert fitted.draws.R0.to_numpy() == pytest.approx(fitted.draws.beta.to_numpy() / 0.2, rel=1e-3)
    assert fitted.to_arviz().posterior["beta"].to_numpy().ravel().tolist() == fitted.draws.beta.tolist()


def test_compartments_and_scenarios_match_scipy(fitted):
    susceptible = fitted.compartments(4).query("compartment == 'S'")
    assert susceptible.date.tolist() == SERIES.date.tolist()
    assert PEOPLE - susceptible.q50.to_numpy() == pytest.approx(PEOPLE * PERCENT / 100, rel=0.02)
    halved = sir_incidence(lambda day: 0.27 if day < 126 else 0.135, 0.2, 100, PEOPLE, 7 * np.arange(23))[18:]
    assert fitted.scenarios(HALVED, 4).set_index("scenario").cases["halved"] == pytest.approx(
        halved.sum() / 2, rel=0.02
    )


def test_its_figures_show_the_data_and_the_fit(fitted):
    deaths = fitted.plot(horizon=2).axes[1]
    drawn = {line.get_label(): line.get_ydata() for line in deaths.lines}
    assert deaths.get_title("left") == "Deaths per week"
    assert drawn["Reported"].tolist() == SERIES.dead[:18].tolist()
    assert (
        drawn["Forecast"].tolist() == fitted.forecast(2).query("stream == 'deaths' and quantile == 0.5").value.tolist()
    )
    assert [axes.get_title("left")[0] for axes in fitted.plot("compartments", 3).axes] == list("SIR")
    assert [line.get_label() for line in fitted.plot(HALVED).axes[0].lines] == ["Reported", "no change", "halved"]
    plt.close("all")


def test_a_saved_posterior_opens_whole_and_holds_no_pickle(fitted, tmp_path):
    fitted.save(path := tmp_path / "fit.zip")
    again = wabah.load_posterior(path)
    for table in (lambda each: each.draws, lambda each: each.summary(), lambda each: each.forecast(2)):
        pd.testing.assert_frame_equal(table(again), table(fitted))
    with zipfile.ZipFile(path) as file, zipfile.ZipFile(tmp_path / "later.zip", "w") as later:
        assert sorted(file.read(name)[:4] for name in file.namelist()) == [b"PAR1", b'{\n "', b"\x89HDF"]
        later.writestr("posterior.json", json.dumps({"format_version": 2}))
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:-200])
    for name, words in (("later.zip", "format version 2"), ("cut.zip", "is damaged"), ("no.zip", "cannot be opened")):
        with pytest.raises(wabah.WabahError, match=words):
            wabah.load_posterior(tmp_path / name)


def test_several_regions_and_the_default_forecaster(tmp_path):
    weeks = SERIES.assign(date=SERIES.date.dt.to_period("W"))
    both = wabah.posterior(pd.concat([weeks.assign(region=1), weeks.assign(region=2)]), method="laplace")
    both[2].save(tmp_path / "one.zip")
    one = wabah.load_posterior(tmp_path / "one.zip")
    pd.testing.assert_frame_equal(one.draws, both.draws.loc["2"])
    pd.testing.assert_frame_equal(one.forecast(), both.forecast().query("region == 2").reset_index(drop=True))
    for call, words in ((both.plot, "Choose one"), (one.compartments, "Name a model"), (lambda: both[3], "'3'")):
        with pytest.raises(wabah.WabahError, match=words):
            call()


def test_bad_requests(fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    for call, words in (
        (fitted.to_arviz, "pip install arviz"),
        (lambda: fitted.plot("compartment"), "Did you mean 'compartments'"),
        (lambda: fitted.forecast(0), "cannot be forecast"),
        (lambda: fitted.scenarios({"x": {"scale": {"bta": 0.5}}}), "scenario x.*Did you mean 'beta'"),
        (lambda: fitted.scenarios({"x": {"from": "2020-01-01", "set": {"beta": 0}}}), "outside the forecast"),
    ):
        with pytest.raises(wabah.WabahError, match=words):
            call()


def test_models_can_be_compared_by_their_pointwise_likelihood_and_by_aic():
    series, options = sir_counts(np.random.default_rng(0)), {"initial": {"I": 50}, "parameters": {"gamma": 0.2}}
    right, wrong = (
        wabah.posterior(series, "sir", likelihood=each, **options) for each in ("negative_binomial", "poisson")
    )
    draw, data = right.draws.iloc[0], right.to_arviz()
    means = draw.reporting * sir_incidence(draw.beta, 0.2, 50, 100_000, 7 * np.arange(21))
    truth = stats.nbinom.logpmf(series.value, 1 / draw.dispersion, 1 / (1 + draw.dispersion * means))
    np.testing.assert_allclose(data.log_likelihood["counts"][0, 0], truth, atol=1e-3)
    assert -2 * arviz.loo(data).iloc[0] == pytest.approx(right.aic, abs=3)
    assert right.aic < right.bic < wrong.aic


@pytest.mark.parametrize("options", [{}, {"model": "sir", "drift": True}], ids=["default", "drift"])
def test_a_drifting_fit_gives_each_count_a_likelihood_near_that_of_its_true_mean(options):
    series = sir_counts(np.random.default_rng(0))
    heights = wabah.posterior(series, method="laplace", **options).to_arviz().log_likelihood["counts"]
    means = 0.5 * sir_incidence(0.3, 0.2, 50, 100_000, 7 * np.arange(21))
    truth = stats.nbinom.logpmf(series.value, 50, 1 / (1 + 0.02 * means))[-heights.shape[-1] :]
    assert abs(np.mean(truth - heights.median(["chain", "draw"]).values)) < 1
