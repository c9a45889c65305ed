import os

import pandas as pd
import pytest
from tests.programs import FORKS

from wabah.workflow.planning import fingerprints

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("towns")]

AFTER_FITTING = {"learn", "forecast", "tables", "report"}


def test_what_changes_nothing_redoes_nothing(towns):
    (towns.folder / "towns.csv").touch()
    with (towns.folder / "mine.yaml").open("a") as model:
        model.write("# a comment\n")
    assert "Nothing to be done" in towns.run()


@pytest.mark.parametrize(
    ("setting", "steps"),
    [
        ({"title": "Towns"}, {"report"}),
        ({"backtest": 3}, {"backtest", "tables", "report"}),
        ({"disease": "measles"}, AFTER_FITTING),
        ({"population": 5000}, {"read", *AFTER_FITTING}),
    ],
)
def test_a_setting_redoes_the_steps_that_depend_on_it(towns, setting, steps):
    towns.settings |= setting
    assert towns.planned() == steps


def test_the_language_redoes_only_the_report(towns):
    towns.config["language"] = "id"
    assert towns.planned() == {"report"}
    assert not towns.refitted()
    assert 'lang="id"' in (towns.results / "report.html").read_text("utf-8")


def test_horizon_threshold_and_scenarios_refit_nothing(towns):
    towns.settings |= {"horizon": 5, "threshold": 100, "scenarios": {"less": {"scale": {"transmission": 0.5}}}}
    assert not towns.refitted()
    assert pd.read_csv(towns.results / "forecast.csv").horizon.max() == 5


def test_held_out_values_change_the_scores_but_not_their_predictions_or_other_regions(towns):
    before, path = pd.read_csv(towns.results / "evaluation.csv"), towns.folder / "towns.csv"
    table = pd.read_csv(path)
    table.loc[10:11, "value"] *= 2
    table.to_csv(path, index=False)
    os.utime(path, (0, 0))  # as when an older copy is put back
    assert towns.refitted() == {"A"}
    after = pd.read_csv(towns.results / "evaluation.csv")
    pd.testing.assert_frame_equal(before[["predicted", "q05", "q95"]], after[["predicted", "q05", "q95"]])
    assert ((before.wis != after.wis) == (before.region == "A")).all()


def test_a_changed_model_file_refits_and_a_dropped_region_leaves_nothing_behind(towns):
    model = towns.folder / "mine.yaml"
    model.write_text(model.read_text().replace("0.3)", "0.2)"))
    assert towns.planned() == AFTER_FITTING
    towns.settings["region"] = "B"
    assert towns.refitted() == towns.fits().keys() == {"B", "holdout B"}


@pytest.mark.parametrize(("library", "steps"), [("matplotlib", {"report"}), ("emcee", AFTER_FITTING)])
def test_a_new_version_of_a_library_redoes_the_steps_that_use_it(towns, tmp_path, monkeypatch, library, steps):
    assert library in fingerprints.versions()
    metadata = tmp_path / "site" / f"{library}-99.dist-info" / "METADATA"
    metadata.parent.mkdir(parents=True)
    metadata.write_text(f"Name: {library}\nVersion: 99\n")
    monkeypatch.syspath_prepend(metadata.parents[1])  # which a forked command takes over
    if not FORKS:
        monkeypatch.setenv("PYTHONPATH", str(metadata.parents[1]), prepend=os.pathsep)
    assert towns.planned() == steps
