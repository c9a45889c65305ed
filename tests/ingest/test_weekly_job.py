"""Nothing is counted twice, and nothing runs on, when one export follows another."""

import numpy as np
import pandas as pd
import pytest

import wabah
from wabah.common.errors import WabahError
from wabah.forecasting.outlook.totals import check_total
from wabah.observations.history import history_of
from wabah.observations.repair import repair
from wabah.series.outliers import codes_for_no_reading
from wabah.series.panel import from_tidy
from wabah.series.sums import sums_among

WEEKS = pd.date_range("2024-01-07", periods=20, freq="W")


def long(counts):
    table = pd.DataFrame(counts, index=WEEKS[: len(next(iter(counts.values())))]).rename_axis("week")
    return table.melt(var_name="district", value_name="cases", ignore_index=False).reset_index()


def test_sums_at_two_levels_are_left_out_wherever_they_stand(read):
    parts = dict(zip("ABCDE", np.random.default_rng(1).poisson(40, (5, 20)), strict=True))
    sums = {"North": parts["A"] + parts["C"], "South": parts["B"] + parts["D"] + parts["E"]}
    text = long({**sums, **parts, "Land": sum(parts.values())}).to_csv(index=False)
    result = read(text)
    assert (list(result.regions), sum(result.values)) == (list("ABCDE"), sum(parts.values()).sum())
    assert read(text, region="North").values == sums["North"].tolist()
    assert "must not be added" in read(text, layout={"totals": []}).warnings


def test_subtotals_are_found_among_more_regions_than_periods():
    villages = np.random.default_rng(2).poisson(30, (12, 6)).astype(float)
    assert sums_among(np.vstack([villages[:5], villages[:5].sum(0), villages[5:].sum(0), villages[5:]])) == [5, 6]


@pytest.mark.parametrize(("mean", "periods"), [(0.05, 100), (0.5, 4), (3, 2), (20, 12), (2000, 50)])
def test_independent_regions_are_no_sums_even_if_one_has_half_the_cases(mean, periods):
    chance = np.random.default_rng(3)
    for size in chance.integers(3, 12, 100):
        means = mean * np.append(np.ones(size - 1), size - 1)[:, None] * chance.gamma(30, 1 / 30, (size, periods))
        assert sums_among(chance.poisson(means).astype(float)) == []


def test_a_total_is_refused_over_a_region_that_is_one():
    one, other = np.random.default_rng(4).poisson(40, (2, 20))
    table = long({"A": one, "B": other, "County": one + other}).set_axis(["date", "region", "value"], axis=1)
    with pytest.raises(WabahError, match="'County' is the sum of other regions"):
        check_total(from_tidy(table), "All")


@pytest.mark.parametrize(("new", "kept"), [("Kab. Belu", 0), ("Atambua", 0), ("Atambua", 8)])
def test_a_renamed_district_is_a_question(tmp_path, new, kept):
    ardo, belu = np.random.default_rng(5).poisson(40, (2, 12))
    long({"Ardo": ardo[:11], "Belu": belu[:11]}).to_csv(tmp_path / "cases-2024-03-18.csv", index=False)
    later = long({"Ardo": ardo, new: belu})
    later[later.week >= WEEKS[kept]].to_csv(tmp_path / "cases-2024-03-25.csv", index=False)
    with pytest.raises(WabahError, match=f'--rename "Belu={new}"'):
        wabah.read(tmp_path)
    assert wabah.read(tmp_path, rename={"Belu": new}).attrs["accounts"]["kept"] == ardo.sum() + belu.sum()
    assert wabah.read(tmp_path, rename="Belu=Belu").region.nunique() == 3


def test_a_new_district_beside_one_that_stops_is_no_renaming(tmp_path):
    ardo, belu, cira = np.random.default_rng(6).poisson(40, (3, 12))
    long({"Ardo": ardo[:11], "Belu": belu[:11]}).to_csv(tmp_path / "cases-2024-03-18.csv", index=False)
    long({"Ardo": ardo, "Cira": cira}).to_csv(tmp_path / "cases-2024-03-25.csv", index=False)
    assert wabah.read(tmp_path).region.nunique() == 3


@pytest.mark.parametrize("columns", [["onset"], ["onset", "reported"]])
def test_a_line_list_has_no_cases_from_its_last_up_to_its_export(tmp_path, columns):
    onsets = pd.date_range("2024-04-01", "2024-04-17")
    text = pd.DataFrame({"onset": onsets, "reported": onsets + pd.Timedelta(days=1)})[columns].to_csv(index=False)

    def weeks(name, **options):
        (tmp_path / name).write_text(text)
        table = wabah.read(tmp_path / name, kind="linelist", period="week", **options)
        return table.groupby("date").value.last().tolist(), " ".join(table.attrs["notes"])

    assert weeks("list-2024-05-06.csv")[0] == weeks("list.csv", exported="2024-05-06")[0] == [7, 7, 3, 0, 0]
    assert weeks("list-2024-05-05.csv")[0] == [7, 7, 3, 0]
    assert "give --exported" in weeks("list.csv")[1]
    with pytest.raises(WabahError, match="before the last case"):
        weeks("list.csv", exported="2024-04-02")


@pytest.mark.parametrize("code", [8888, 9999, 999.9, -99, -999])
def test_a_code_for_no_reading_is_no_rain(read, code):
    rain = [28.5, 0, code, 210.4]
    text = "date,cases,rain\n" + "".join(f"2024-01-0{day},{day % 3},{mm}\n" for day, mm in enumerate(rain, 1))
    result = read(text, columns="rain")
    assert (result.column("rain"), "code for no reading" in result.warnings) == ([28.5, 0, None, 210.4], True)


def test_a_code_in_a_series_that_was_not_read_does_not_reach_the_predictors():
    table = pd.DataFrame({"date": WEEKS, "value": 20, "rain": [*[30.5] * 15, 8888, *[40.5] * 4]})
    rain = history_of([repair(from_tidy(table)[0])], ["rain"]).predictors["rain"][0]
    assert (np.isnan(rain[15]), np.nanmax(rain)) == (True, 40.5)


def test_a_reading_among_its_like_is_no_code():
    assert not codes_for_no_reading(np.array([10, 99, 60, 99.9])).any()
    assert not codes_for_no_reading(np.array([7000, 8888, 9999, 6500.0])).any()


@pytest.mark.parametrize(("region", "subject"), [({}, "The series"), ({"region": "Belu"}, "Region 'Belu'")])
def test_a_repeated_week_names_its_region_only_if_there_is_one(region, subject):
    with pytest.raises(WabahError, match=f"^{subject} has two rows"):
        from_tidy(pd.DataFrame({"date": WEEKS[[0, 1, 1]], "value": [4, 2, 2], **region}))
