import pytest
from tests.projects import ROOT

from wabah import WabahError
from wabah.config.loading import load_config
from wabah.config.schema import Config, Dataset, ModelEntry
from wabah.ingest.options import ReadOptions
from wabah.scenarios.options import Phase
from wabah.workflow.planning.jobs import DatasetJobs

BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join(['*' + old] * 9)}]\n" for old, new in zip("abcdefghij", "bcdefghijk", strict=True)
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.csv").write_text((ROOT / "data" / "batanghari.csv").read_text())
    (tmp_path / "short.csv").write_text("date,cases\n2022-01-31,4\n2022-02-28,5\n")
    return tmp_path


def checked(folder, text):
    (folder / "config.yaml").write_text(text)
    config, source = load_config([], {})
    return [DatasetJobs(config, name, source).plan for name in config.datasets]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("horizn: 3", r"datasets\.x: unknown key 'horizn'\. Did you mean 'horizon'"),
        ("models: [sirr]", "Unknown model 'sirr'. Did you mean 'sir'"),
        ("models: [defualt]", "Did you mean 'default'"),
        ("models: [gone.yaml]", "gone.yaml: no such model file"),
        ("models: [sir, sir]", "the name 'sir' is taken"),
        ("models: [{model: sir, drfit: true}]", "unknown key 'drfit'. Did you mean 'drift'"),
        ("models: [{model: default, drift: true}]", "takes no 'drift'"),
        ("models: [{model: sir, parameters: {gama: 1}}]", "unknown parameter 'gama'. Did you mean 'gamma'"),
        ("models: [{model: sir, parameters: {beta: {prio: x}}}]", "Did you mean 'prior'"),
        ("models: [{model: sir, parameters: {beta: -1}}]", "beta: -1 is impossible"),
        ("models: [{model: sir, parameters: {beta: {prior: 'normle(1, 2)'}}}]", "Did you mean 'normal'"),
        ("models: [{model: sir, parameters: {beta: {prior: 'normal(1, -2)'}}}]", "sd > 0"),
        ("models: [{model: sir, parameters: {beta: {bounds: [2, 1]}}}]", "lower bound"),
        ("models: [{model: sir, initial: {E: 1}}]", "unknown compartment 'E'"),
        ("models: [{model: sir, likelihood: poison}]", "Did you mean 'poisson'"),
        ("models: [{model: sir, profile: [bet]}]", "Did you mean 'beta'"),
        ("disease: covid-91", "Did you mean 'covid-19'"),
        ("holdout: 5", "holdout: 5 is too much for 5 months .* 2 at most"),
        ("population: -5", r"datasets\.x\.population: should be greater than 0"),
        ("holdout: 1, incomplete: 1", "Hold out 0 at most"),
        ("population: 24.977", "24.977 people.*digits only"),
        ("population: 8", "more than its population of 8"),
        ("horizon: 1000000", "horizon: should be less than or equal to 365"),
        ("horizon: 100", "horizon: 100 months cannot be forecast"),
        ("horizon: true", "horizon: should be a number"),
        ("threshold: {Batangari: 5}", "Did you mean 'Batanghari'"),
        ("scenarios: {a: {scale: {transmision: 0.5}}}", "Did you mean 'transmission'"),
        ("scenarios: {a: {from: 2021-01-01, scale: {transmission: 0.5}}}", "from 2022-06-01 to 2022-08-31"),
        ("scenarios: {a: {from: 1, scale: {transmission: 0.5}}}", "from: '1' is not a date"),
        ("models: [sir_vaccination], scenarios: {a: {set: {gamma: 75}}}", "gamma cannot be 75"),
        ("url: x", "one source of data"),
        ("holdout: 1, holdout: 2", "line 2: 'holdout' is given twice"),
        ("holdout: [", r"line \d"),
    ],
)
def test_a_bad_setting_gets_one_line_with_its_place_and_mend(folder, settings, message):
    with pytest.raises(WabahError, match=rf"^config\.yaml.*{message}"):
        checked(folder, f"datasets:\n  x: {{path: cases.csv, {settings}}}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dataset: {}", "Did you mean 'datasets'"),
        ("datasets: {x: {path: short.csv}}", "too short: it has 2 complete counts"),
        ("datasets: {x: {path: gone.csv}}", "gone.csv: cannot be opened"),
        ("datasets: {../x: {path: cases.csv}}", "cannot name a folder"),
        ("format_version: 2\ndatasets: {x: {path: cases.csv}}", "format_version"),
        ("", "holds no settings"),
        (BOMB, "expands to over 100,000 values"),
        ("a: &a [*a]", "Remove the nested aliases"),
    ],
)
def test_a_bad_file_is_refused(folder, text, message):
    with pytest.raises(WabahError, match=message):
        checked(folder, text)


def test_what_is_left_open_is_settled_from_the_data(folder):
    (plan,) = checked(folder, "datasets: {x: {path: cases.csv}}")
    assert plan.items() >= {"regions": 1, "horizon": 3, "holdout": 1, "scenario_horizon": 3, "origins": []}.items()


def test_codes_stay_text(folder):
    (folder / "config.yaml").write_text("datasets: {2024: {path: x, region: [01, NO, 35.10, 12, 010, 1e3]}}")
    assert load_config([], {})[0].datasets["2024"].region == ["01", "NO", "35.10", "12", "010", "1e3"]


def test_another_file_replaces_the_datasets_or_amends_one(folder):
    (folder / "config.yaml").write_text(
        "seed: 7\ndatasets: {a: {path: a, horizon: 2}, b: {path: b, horizon: 2}, c: {path: c}}"
    )
    (folder / "other.yaml").write_text("datasets: {a: {holdout: 1}, b: {path: new}}")
    config, _ = load_config([folder / "other.yaml"], {"language": "id"})
    assert (config.seed, config.language) == (7, "id")
    assert {name: (each.path, each.horizon) for name, each in config.datasets.items()} == {
        "a": ("a", 2),
        "b": ("new", None),
    }


@pytest.mark.parametrize("schema", [Config, Dataset, ModelEntry, Phase])
def test_the_readme_covers_every_key(schema):
    readme = (ROOT / "config" / "README.md").read_text("utf-8")
    own = {name: field for name, field in schema.model_fields.items() if name not in ReadOptions.model_fields}
    assert [name for name, field in own.items() if f"`{field.alias or name}`" not in readme] == []


def test_the_readers_page_covers_every_key_that_a_dataset_passes_on():
    page = (ROOT / "docs" / "reference" / "reader.md").read_text("utf-8")
    assert [name for name in ReadOptions.model_fields if f"`--{name.replace('_', '-')}" not in page] == []
