"""The hub folder against the rules of the hubverse's v5.0.0 schemas, and read by the hubverse's own library."""

import json
from zoneinfo import ZoneInfo

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from hubdata import connect_hub

from wabah import WabahError
from wabah.common.levels import LEVELS
from wabah.results.hubverse import SAMPLE_PATHS, write_hub
from wabah.series import periods


def run(folder, origin, period="week", model="default", regions=("01", "NA"), horizon=2):
    dates = periods.following(np.datetime64(origin), horizon, period)
    targets = pd.DataFrame(
        [(region, model, pd.Timestamp(origin), step, date) for region in regions for step, date in enumerate(dates, 1)],
        columns=["region", "model", "origin", "horizon", "date"],
    )
    quantiles = targets.merge(pd.DataFrame({"quantile": LEVELS, "value": 100 * LEVELS}), how="cross")
    samples = targets.merge(pd.DataFrame({"sample": range(SAMPLE_PATHS), "value": 7.0}), how="cross")
    (folder / "hub-config" / "tasks.json").unlink(missing_ok=True)  # as Snakemake does before the job
    write_hub(folder, "cases", quantiles, samples, period, "incidence")


def config(folder, name):
    return json.loads((folder / "hub-config" / f"{name}.json").read_text("utf-8"))


def outputs(folder):
    return {path.name: path.read_bytes() for path in folder.glob("model-output/*/*.csv")}


def test_admin_has_the_keys_that_the_schema_requires_and_a_place_for_a_time_zone(tmp_path):
    run(tmp_path, "2024-01-07")
    admin = config(tmp_path, "admin")
    assert set(admin) == {"schema_version", "name", "maintainer", "contact", "repository", "file_format", "timezone"}
    assert isinstance(admin["contact"], dict) and isinstance(admin["repository"], dict)
    assert admin["timezone"].partition("/")[0] == "Africa"  # the schema has neither UTC nor Etc/UTC
    assert not any(pd.Timestamp(2024, month, 1, tz=ZoneInfo(admin["timezone"])).utcoffset() for month in (1, 7))


def test_an_older_admin_file_is_mended_and_keeps_what_the_user_filled_in(tmp_path):
    (tmp_path / "hub-config").mkdir()
    older = {"name": "cases", "maintainer": "Our office", "timezone": "UTC", "contact": {"name": "Surveillance desk"}}
    (tmp_path / "hub-config" / "admin.json").write_text(json.dumps(older))
    run(tmp_path, "2024-01-07")
    admin = config(tmp_path, "admin")
    assert (admin["maintainer"], admin["contact"]) == (older["maintainer"], older["contact"])
    assert admin["timezone"] != "UTC" and "repository" in admin


def test_earlier_rounds_are_kept_and_stay_valid_whatever_has_changed(tmp_path):
    run(tmp_path, "2024-01-07", model="My model-2", horizon=4)
    run(tmp_path, "2024-03-31", "quarter", regions=["Old"])
    earlier = outputs(tmp_path)
    run(tmp_path, "2024-04-14", regions=["New"], horizon=1)
    assert earlier.items() < outputs(tmp_path).items()

    (only_round,) = config(tmp_path, "tasks")["rounds"]
    allowed = {task["target_metadata"][0]["target_id"]: task["task_ids"] for task in only_round["model_tasks"]}
    assert len({tuple(each["reference_date"]["optional"]) for each in allowed.values()}) == 1
    for path in tmp_path.glob("model-output/*/*.csv"):
        rows = pd.read_csv(path, dtype={"location": str}, keep_default_na=False)
        assert path.name == f"{rows.reference_date[0]}-{path.parent.name}.csv"
        assert all(rows[name].isin(values["optional"]).all() for name, values in allowed[rows.target[0]].items())
        metadata = yaml.safe_load((tmp_path / "model-metadata" / f"{path.parent.name}.yml").read_text("utf-8"))
        jsonschema.validate(metadata, config(tmp_path, "model-metadata-schema"))
        assert f"{metadata['team_abbr']}-{metadata['model_abbr']}" == path.parent.name
    assert connect_hub(tmp_path).to_table().num_rows == (8 + 2 + 1) * (len(LEVELS) + SAMPLE_PATHS)


def test_a_round_made_again_is_replaced(tmp_path):
    run(tmp_path, "2024-01-07", model="sir")
    run(tmp_path, "2024-01-07", model="seir")
    assert list(outputs(tmp_path)) == ["2024-01-07-wabah-seir.csv"]


@pytest.mark.parametrize("period", periods.MEAN_DAYS)
def test_the_horizon_in_the_hubs_own_unit_leads_to_the_target_date(tmp_path, period):
    run(tmp_path, "2023-12-31", period)
    (about,) = config(tmp_path, "tasks")["rounds"][0]["model_tasks"][0]["target_metadata"]
    step = {"day": pd.offsets.Day(), "week": pd.offsets.Week(), "month": pd.offsets.MonthEnd()}[about["time_unit"]]
    rows = connect_hub(tmp_path).to_table().to_pandas().drop_duplicates("horizon")
    assert [(pd.Timestamp("2023-12-31") + each * step).date() for each in rows.horizon] == list(rows.target_end_date)
    assert len(about["target_id"]) <= 30


def test_a_damaged_earlier_file_is_named(tmp_path):
    run(tmp_path, "2024-01-07")
    next(tmp_path.glob("model-output/*/*.csv")).write_text("nothing")
    with pytest.raises(WabahError, match=r"2024-01-07-wabah-default\.csv: is damaged"):
        run(tmp_path, "2024-01-14")
