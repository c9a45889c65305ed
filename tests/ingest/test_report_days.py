"""Line lists with dates of onset and of report."""

import numpy as np
import pandas as pd
import pytest

from wabah.series.panel import from_tidy


def line_list(count=400, days=70):
    random = np.random.default_rng(4)
    onset = np.datetime64("2024-01-03") + random.integers(0, days, count)
    reported = onset + random.geometric(0.25, count)
    table = pd.DataFrame({"tgl_sakit": onset, "tgl_lapor": reported, "desa": random.choice(["A", "B"], count)})
    return table[reported <= onset.max()]


def text(table, form="%Y-%m-%d"):
    return table.to_csv(index=False, date_format=form)


def newest(result):
    return {series.region: series.values.tolist() for series in from_tidy(result.table, result.period)}


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_each_version_is_what_the_list_gave_on_that_day(read, period):
    cases, options = line_list(), {"kind": "linelist", "period": period, "region_column": "desa"}
    result = read(text(cases, "%d/%m/%Y"), **options)
    for day in ("2024-02-09", "2024-02-27", "2024-03-04", "2025-01-01"):
        then = read(text(cases[cases.tgl_lapor <= day].drop(columns="tgl_lapor")), **options).table
        known = result.table[result.table.as_of <= day].groupby(["region", "date"]).value.last()
        assert known.to_dict() == then.set_index(["region", "date"]).value.to_dict()
    assert result.source == len(cases)


def test_a_long_daily_list_has_a_row_only_where_a_count_changes(read):
    cases = line_list(600, 400)
    assert len(read(text(cases), kind="linelist").table) <= 400 + len(cases)


@pytest.mark.parametrize("slip", ["", "belum", "2042-02-01", "2014-02-01", "2024-02-31"])
def test_a_bad_day_of_report_loses_no_case(read, slip):
    cases = line_list().astype(str)
    whole = read(text(cases), kind="linelist")
    cases.iloc[5, 1] = slip
    result = read(text(cases), kind="linelist")
    assert newest(result) == newest(whole)
    assert result.table.as_of.max() == whole.table.as_of.max()
    assert "at once: 1, from row 7" in result.warnings


def test_there_are_no_versions_without_usable_days_of_report(read):
    cases = line_list()
    assert "as_of" not in read(text(cases), kind="linelist", date_column="tgl_lapor").table
    cases.iloc[::2, 1] = pd.NaT
    result = read(text(cases), kind="linelist")
    assert "as_of" not in result.table
    assert "Late reports are not allowed for" in result.warnings


def test_a_list_that_is_counted_by_report_says_how_to_count_by_onset(read):
    cases = text(line_list().rename(columns={"tgl_sakit": "tgl_mulai_sakit"}))
    assert "give --date-column 'tgl_mulai_sakit'" in read(cases, kind="linelist").notes
    assert "as_of" in read(cases, kind="linelist", date_column="tgl_mulai_sakit").table


def test_any_column_can_be_named_as_the_days_of_report(read):
    cases = line_list()
    named = read(text(cases.rename(columns={"tgl_lapor": "masuk"})), kind="linelist", as_of_column="masuk")
    assert named.table.equals(read(text(cases), kind="linelist").table)


def test_whole_copies_of_a_list_under_each_other_are_not_added_up(read):
    cases = line_list()
    copies = [cases[cases.tgl_lapor <= day].assign(tgl_lapor=day) for day in ("2024-03-01", "2024-03-20")]
    result = read(text(pd.concat(copies)), kind="linelist", as_of_column="tgl_lapor")
    assert newest(result) == newest(read(text(cases), kind="linelist", exported="2024-03-20"))
