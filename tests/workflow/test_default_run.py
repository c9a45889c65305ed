import json
import shutil

import arviz
import numpy as np
import pandas as pd
import pytest
from hubdata import connect_hub
from tests.projects import SMALL_CONFIG, snakemake

import wabah
from wabah.results.stored import load_results

pytestmark = pytest.mark.slow

PROMISED = {
    "series": "region date value",
    "parameters": "region model parameter least_squares stderr mean sd q025 q500 q975 ess rhat",
    "forecast": "region model origin horizon date quantile value",
    "evaluation": "region model evaluation origin horizon date observed predicted wis",
    "scores": "region model evaluation horizon n mae mape rmse mase wis relative_wis cover50 cover90",
}


@pytest.mark.parametrize("dataset", SMALL_CONFIG["datasets"])
def test_every_promised_file_is_written(project, dataset):
    folder = project / "results" / dataset
    for name, columns in PROMISED.items():
        table = pd.read_csv(folder / f"{name}.csv")
        assert len(table)
        assert list(table)[: len(columns.split())] == columns.split()
    run = json.loads((folder / "run.json").read_text("utf-8"))
    assert (run["format_version"], run["seed"]) == (1, 1)
    assert {region["status"] for region in run["regions"].values()} == {"ok"}
    assert {"lmfit", "emcee", "wabah"} <= run["packages"].keys()
    assert f"{dataset}/report.html" in (project / "results" / "index.html").read_text("utf-8")


def test_the_school_outbreak_gives_the_published_posterior(project):
    found = pd.read_csv(project / "results/boarding_school/parameters.csv", index_col="parameter")
    np.testing.assert_allclose(found["mean"][["beta", "gamma", "dispersion"]], [1.735, 0.542, 0.137], atol=0.01)
    np.testing.assert_allclose(found.sd[["beta", "gamma"]], [0.053, 0.045], rtol=0.1)
    assert found["mean"]["R0"] == pytest.approx(3.22, abs=0.03)
    assert found.ess.min() >= 400
    assert found.rhat.max() <= 1.01


@pytest.mark.filterwarnings("ignore:.*Chance matters")
def test_the_sampler_gives_a_job_the_draws_that_it_gives_any_other_process(project):
    school = SMALL_CONFIG["datasets"]["boarding_school"]
    series = wabah.read(project / school["path"], kind="prevalence", population=763)
    fitted = wabah.posterior(series, **school["models"][0] | {"profile": ()}, disease="influenza", seed=1)
    stored = load_results(project / "results/boarding_school").fit(series.region[0], "sir")
    assert fitted.draws.beta.tolist() == stored.draws["beta"].ravel().tolist()


def test_arviz_opens_the_posterior(project):
    (path,) = (project / "results/boarding_school/posteriors/sir").iterdir()
    posterior = arviz.from_netcdf(path).posterior
    assert dict(posterior.sizes) == {"chain": 4, "draw": 1000}
    assert float(posterior["beta"].mean()) == pytest.approx(1.735, abs=0.01)


def test_hubdata_reads_the_quantiles_and_sample_paths(project):
    folder = project / "results/philippines_dengue"
    rows = connect_hub(folder / "hubverse").to_table().to_pandas()
    quantiles, samples = (rows[rows.output_type == kind] for kind in ("quantile", "sample"))
    np.testing.assert_allclose(quantiles.value, pd.read_csv(folder / "forecast.csv").value)
    assert set(rows.model_id) == {"wabah-default"}
    paths = samples.groupby("output_type_id").agg({"location": "nunique", "horizon": "nunique"})
    assert paths.value_counts().to_dict() == {(1, 3): 200}


def test_scenarios_and_profiles_reach_the_results(project):
    vaccination = load_results(project / "results/batanghari").scenarios.set_index("scenario").loc["vaccinate 75%"]
    assert 0 < vaccination.cases_averted_low < vaccination.cases_averted < vaccination.cases_averted_high
    assert "delta" in vaccination.rests_on
    profile = load_results(project / "results/boarding_school").profiles
    assert profile.identifiable.all()
    assert profile.value[profile.deviance.idxmin()] == pytest.approx(0.54, abs=0.02)


def test_a_second_run_does_nothing_and_snakemake_can_report(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    assert "Nothing to be done" in snakemake(copy).stderr
    snakemake(copy, "--report", "snakemake.html")
    assert "beside the baselines" in (copy / "snakemake.html").read_text("utf-8")
