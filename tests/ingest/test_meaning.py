import re
from datetime import date, timedelta
from itertools import accumulate

import numpy as np
import pytest

from wabah.observations.repair import repair
from wabah.series import panel as series

WAVE = [day * (40 - day) % 23 + 1 for day in range(40)]


def daily(name, values, first=date(2024, 1, 1), step=1):
    rows = (f"{first + timedelta(day * step)},{'' if value is None else value}\n" for day, value in enumerate(values))
    return f"date,{name}\n" + "".join(rows)


def test_a_running_total_is_known_by_its_name(read):
    assert read(daily("kasus kumulatif", [3, 5, 4, 9])).values == [None, 2, -1, 5]
    assert read(daily("cumulative", [0, 5, 9])).values == [0, 5, 4]


def test_a_long_running_total_is_known_by_its_content(read):
    result = read(daily("cases", accumulate(WAVE)))
    assert result.values == [None, *WAVE[1:]]
    assert "--kind incidence" in result.warnings


def test_a_short_rise_is_a_question(read, refusal):
    text = daily("cases", [1, 2, 4, 7, 12, 20, 33, 50])
    assert "--kind cumulative or --kind incidence" in refusal(text)
    assert read(text, kind="incidence").values[-1] == 50
    assert read(text.replace("cases", "new cases")).values[-1] == 50


def test_a_total_that_falls_is_not_a_running_one(read):
    assert read(daily("total_cases", WAVE)).values == WAVE


def test_a_gap_in_a_running_total_loses_no_cases(read):
    result = read(daily("cumulative", [0, 2, None, None, 11, 12, 14]))
    assert result.values == [0, 2, None, None, 9, 1, 2]
    assert read(daily("cumulative", [0, 2, None, None, 11, 12, 14]), period="week").values == [14]


def test_totals_for_the_year_to_date(read):
    text = "month,cumulative cases\n2023-10,50\n2023-11,58\n2023-12,61\n2024-01,4\n2024-02,9\n"
    assert read(text).values == [None, 8, 3, 4, 5]


def test_a_total_that_runs_on_where_the_others_start_again_gets_a_warning(read):
    def warnings(last):
        totals = dict.fromkeys("ABC", (50, 60, 5, 9)) | {"D": last}
        months = ["2023-11", "2023-12", "2024-01", "2024-02"]
        rows = [f"{name},{month},{own[at]}\n" for name, own in totals.items() for at, month in enumerate(months)]
        return read("district,month,cumulative cases\n" + "".join(rows)).warnings

    assert "2024-01-31 (D) is no lower" in warnings((500, 600, 610, 630))
    assert warnings((1, 2, 3, 3)) == ""


def test_weeks_drop_incomplete_ends(read):
    text = daily("new cases", [1] * 20, first=date(2024, 1, 5))
    result = read(text, period="week")
    assert (result.dates, result.values) == (["2024-01-14", "2024-01-21"], [7, 7])
    assert "2024-01-07, 2024-01-28" in result.notes
    assert read(text, period="week", weeks="mmwr").dates == ["2024-01-13", "2024-01-20"]


def test_a_week_with_a_missing_day_is_missing(read):
    text = daily("new cases", [1] * 9 + [None] + [1] * 11)
    assert read(text, period="week").values == [7, None, 7]
    assert read(text, period="week", blanks_are_zeros=True).values == [7, 6, 7]


def test_weeks_go_to_the_month_that_holds_most_of_them(read):
    result = read(daily("new cases", [1] * 10, first=date(2024, 1, 7), step=7), period="month")
    assert (result.dates, result.values) == (["2024-01-31", "2024-02-29"], [4, 5])


def test_levels_and_further_columns_keep_the_last_value(read):
    text = "date,kasus aktif,coverage\n" + "".join(f"2024-01-{day:02},{day % 9},{day}\n" for day in range(1, 15))
    result = read(text, period="week", columns="coverage")
    assert (result.kind, result.values, result.table["coverage"].tolist()) == ("prevalence", [7, 5], [7, 14])


def test_periods_that_cannot_be_made(refusal):
    assert "cannot be split into weeks" in refusal("month,cases\n2024-01,4\n2024-02,2\n", period="week")
    assert "no month has a count for each of its days" in refusal(daily("cases", [4, 2, 3]), period="month")


def test_corrections_and_dumps_are_kept_and_flagged(read):
    values = [5, 6, -3, 4, 7, 400, 5, 6, 4]
    result = read(daily("cases", values))
    assert result.values == values
    assert "corrections: 1, such as 2024-01-03" in result.warnings
    assert "late reports: 1, such as 2024-01-06" in result.warnings


@pytest.mark.parametrize(
    "odd", [[60], [49], [400, None, 3], [9999], [999, 999], [-1, -1], [700, 650], [900, 950, 920]], ids=str
)
@pytest.mark.parametrize(("step", "after"), [(1, 0), (1, 8), (7, 8), (14, 8)])
def test_the_reader_warns_of_just_the_counts_that_the_fit_sets_aside(read, step, odd, after):
    values = [*[5, 6, 4] * 4, *odd, *[6, 4] * after]
    result = read(daily("new cases", values, step=step), population=800)
    (whole,) = series.from_tidy(result.table)
    skipped = np.isnan(repair(whole).series.values) & np.isfinite(whole.values)
    flagged = re.findall(r"(?:late reports|placeholders): (\d+), such as ([\d-]+)", result.warnings)
    assert flagged == [(str(skipped.sum()), str(day)) for day in whole.dates[skipped][:1]]


def test_a_count_is_compared_with_those_of_its_own_region(read):
    rows = {"A": [5, 6, 4, 5, 400], "B": [5, 400, 6, 4, 5], "C": [9999, 9999, 4, 6, 5]}
    text = "".join(f"{name},2024-01-0{day},{n}\n" for name, row in rows.items() for day, n in enumerate(row, 1))
    warnings = read(f"district,date,cases\n{text}").warnings
    assert "late reports: 1, such as 2024-01-02 (B)" in warnings
    assert "placeholders: 2, such as 2024-01-01 (C)" in warnings


def test_revisions_survive_differencing(read):
    rows = ["01,2024-01-02,0", "02,2024-01-02,4", "02,2024-01-03,6", "03,2024-01-03,7"]
    table = read("date,as_of,cumulative\n" + "".join(f"2024-01-{row}\n" for row in rows)).table
    (whole,) = series.from_tidy(table)
    assert whole.values.tolist() == [0, 6, 1]
    early = np.datetime64("2024-01-02")
    assert whole.known_at(early, early).values.tolist() == [0, 4]


PATIENTS = """Nama,Alamat,Umur,Tanggal lahir,Tanggal sakit,Desa,Status
SECRET A,SECRET ROAD 1,34,1990-02-01,2024-01-01,Mekar,Positif
SECRET B,SECRET ROAD 2,8,2015-07-11,2024-01-01,Jaya,Positif
SECRET C,SECRET ROAD 1,51,1972-03-21,SECRET,Mekar,Positif
SECRET D,SECRET ROAD 2,27,1996-09-30,2024-01-04,Mekar,Negatif
SECRET E,SECRET ROAD 1,19,2004-12-05,2024-01-03,Mekar,Positif
"""


def test_a_line_list_gives_counts_and_nothing_else(read, refusal):
    assert "--kind linelist" in refusal(PATIENTS)
    result = read(PATIENTS, kind="linelist")
    assert result.regions == {"all": [2, 0, 1, 1]}
    assert "no date: 1" in result.warnings
    assert "SECRET" not in result.notes + result.table.to_csv()
    by_village = read(PATIENTS, kind="linelist", region_column="desa", where="status=positif")
    assert by_village.regions == {"Jaya": [1, 0, 0], "Mekar": [1, 0, 1]}
    weekly = read(PATIENTS + "F,R,3,2020-01-01,2024-01-09,Jaya,Positif\n", kind="linelist", period="week")
    assert (weekly.dates, weekly.values) == (["2024-01-07"], [4])
    assert "counts of rows only" in refusal(PATIENTS, kind="linelist", columns="Umur")
