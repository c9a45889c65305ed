"""Dates that mislead: first days, New Year's weeks, other centuries and clocks, quarters and fortnights."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from wabah.ingest.dates import future

COUNTS = [5, 9, 2, 7, 3, 8, 1, 6, 4, 9, 2, 5]
QUARTERS = ["2023-09-30", "2023-12-31", "2024-03-31", "2024-06-30"]


@pytest.fixture(autouse=True)
def today(monkeypatch):
    monkeypatch.setattr(future, "today", lambda: np.datetime64("2025-03-12"))


def file(header, labels):
    return f"{header},cases\n" + "".join(f"{label},{COUNTS[at % 12]}\n" for at, label in enumerate(labels))


def days(first, count, step):
    return [date.fromisoformat(first) + timedelta(step * at) for at in range(count)]


@pytest.mark.parametrize(
    "header", ["week_start", "Week commencing", "Tanggal awal", "WeekStartDate", "Week of", "data_iniSE", "DATA_INISE"]
)
def test_a_column_of_first_days_gives_the_last(read, header):
    text = file(header, days("2024-01-01", 4, 7))
    assert read(text).dates == read(text, blanks_are_zeros=True).dates == list(map(str, days("2024-01-07", 4, 7)))
    assert read(file(header, days("2024-01-01", 4, 14))).dates[0] == "2024-01-14"
    assert read(file(header, days("2024-01-01", 4, 1))).dates[0] == "2024-01-01"


def test_labels_that_say_which_day_of_the_week_they_give(read):
    for words, first in [("Week of", "2024-01-01"), ("w/c", "2024-01-01"), ("Week ending", "2024-01-07")]:
        assert read(file("week", [f"{words} {day}" for day in days(first, 2, 7)])).dates == ["2024-01-07", "2024-01-14"]


def test_numbered_periods_of_no_stated_length_are_a_question(read, refusal):
    text = file("year,period", ["2023,3", "2023,4", "2024,1", "2024,2"])
    assert "Give --period" in refusal(text)
    assert read(text, period="quarter").dates == QUARTERS


def test_quarters_numbered_on_or_dated_in_their_middle(read):
    assert read(file("quarter", [3, 4, 5, 6]), year=2023).dates == QUARTERS
    assert (
        read(file("date", ["2023-08-15", "2023-11-15", "2024-02-15", "2024-05-15"]), period="quarter").dates == QUARTERS
    )


def test_first_days_across_the_top_and_summed(read):
    assert read(",Week starting,,\nDesa,2024-01-01,2024-01-08,2024-01-15\nA,4,2,3\n").dates[0] == "2024-01-07"
    assert read(file("week_start", days("2024-01-01", 9, 7)), period="month").values == [23, 22]


@pytest.mark.parametrize("header", ["SDATE,EDATE", "date1,date2", "from,to"])
def test_first_and_last_days_raise_no_question(read, header):
    weeks = [f"{day},{day + timedelta(6)}" for day in days("2024-01-01", 4, 7)]
    assert read(file(header, weeks)).dates[0] == "2024-01-07"
    assert read(file(header, ["2024-01-01,2024-01-31", "2024-02-01,2024-02-29"])).period == "month"


def test_a_period_that_ends_as_the_next_begins(read):
    text = file("start,end", ["2024-01-01,2024-02-01", "2024-02-01,2024-03-01"])
    assert read(text).dates == ["2024-01-31", "2024-02-29"]


def test_the_day_of_a_batch_is_not_the_date(read):
    rows = [f"{'2024-03-01' if at < 3 else '2024-04-01'},{day}" for at, day in enumerate(days("2024-01-07", 6, 7))]
    assert read(file("run,observed", rows)).dates[0] == "2024-01-07"


@pytest.mark.parametrize("year", [2004, 2005, 2006, 2007, 2008, 2009, 2010, 2013])  # New Year on each weekday
@pytest.mark.parametrize(("weekday", "order"), [(0, 1), (6, 1), (4, -1)])
def test_a_calendar_year_beside_an_iso_week(read, year, weekday, order):
    dates = days(str(date.fromisocalendar(year, 49, weekday + 1)), 9, 7)
    rows = [f"{day.year},{day:%V},{place},{n}" for day, n in zip(dates, COUNTS, strict=False) for place in "AB"]
    result = read("year,week,city,cases\n" + "\n".join(rows[::order]))
    assert result.dates[:9] == [str(day + timedelta(6 - weekday)) for day in dates]
    assert result.regions["B"] == COUNTS[:9]


def test_new_years_week_in_a_sorted_file_and_in_one_label(read):
    assert read(file("year,week", ["2005,50", "2005,51", "2006,1", "2006,2", "2006,52"])).values == [5, 9, 3, 2, 7]
    assert read(file("week", ["2020-W52", "2021-W53", "2021-W01"])).dates[1] == "2021-01-03"


def test_a_true_week_52_stays_in_its_year(read):
    assert read(file("year,week", ["2005,51", "2006,1", "2006,30", "2006,52"])).dates[-1] == "2006-12-31"


def test_a_season_under_one_year_is_a_question(refusal):
    assert "may name a season" in refusal(file("year,week", [f"2022,{week}" for week in (50, 51, 52, 1, 2, 3)]))


@pytest.mark.parametrize(
    "text",
    [
        "REGION TYPE,YEAR,WEEK,ILITOTAL\nStates,2015,1,4\nStates,2015,2,2\n",
        "MMWR Year,Week,cases\n2015,1,4\n2015,2,2\n",
        "From FluView\nYEAR,WEEK,cases\n2015,1,4\n2015,2,2\n",
    ],
)
def test_a_file_that_shows_it_follows_mmwr_weeks(read, text):
    assert (read(text).dates[0], read(text, weeks="iso").dates[0]) == ("2015-01-10", "2015-01-04")


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("year,month", ["48,11", "48,12", "49,1"], "1948-11-30"),
        ("date", ["30/11/48", "01/12/48", "02/12/48"], "1948-11-30"),
        ("month", ["Nov-48", "Dec-48", "Jan-49"], "1948-11-30"),
        ("date", ["30-Nov-48", "1-Dec-48"], "1948-11-30"),
    ],
)
def test_years_of_two_digits_are_not_put_in_the_future(read, refusal, header, labels, first):
    assert "--year 1948" in refusal(file(header, labels))
    assert read(file(header, labels), year=1948).dates[0] == first


def test_the_first_year_settles_the_century_of_all(read):
    assert read(file("year", [f"{year % 100:02}" for year in range(1960, 2003)]), year=1960).dates[::42] == [
        "1960-12-31",
        "2002-12-31",
    ]


def test_dates_in_the_future(read, refusal):
    assert "row 8 is dated 2052-01-07, in the future" in refusal(
        file("date", [*days("2025-01-01", 6, 1), "2052-01-07"])
    )
    assert "from 2025-03-14 on lie in the future" in read(file("date", days("2025-03-10", 8, 1))).warnings
    form = read("month,cases\n2025-01,4\n2025-02,0\n2025-03,2\n2025-04,0\n2025-05,0\n")
    assert (form.values, form.warnings) == ([4, 0, 2], "")


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("date", ["18 June 1666", "19 June 1666"], "1666-06-18"),
        ("date", ["30/01/1348", "31/01/1348"], "1348-01-30"),
        ("year", [1798, 1799, 1800, 1801], "1798-12-31"),
        ("year,month", ["1665,5", "1665,6"], "1665-05-31"),
        ("month", ["1721-04", "1721-05"], "1721-04-30"),
    ],
)
def test_old_dates(read, header, labels, first):
    result = read(file(header, labels))
    assert (result.dates[0], result.values) == (first, COUNTS[: len(labels)])


def test_an_old_date_among_modern_ones_is_a_slip(refusal):
    assert "row 3 has '1024-02-01'" in refusal(file("date", ["2024-01-01", "1024-02-01", "2024-03-01"]))


@pytest.mark.parametrize(
    "zone", ["Asia/Jakarta", "Asia/Kathmandu", "Europe/Berlin", "Pacific/Auckland", "America/Lima"]
)
@pytest.mark.parametrize("step", ["D", "W-SUN", "MS"])
def test_local_midnights_written_as_utc(read, zone, step):
    local = pd.date_range("2024-03-24", periods=20 if step == "D" else 6, freq=step, tz=zone)
    table = pd.DataFrame({"date": local.tz_convert("UTC"), "cases": (COUNTS * 2)[: len(local)]})
    wanted = list((local + pd.offsets.MonthEnd(0) if step == "MS" else local).strftime("%Y-%m-%d"))
    for content in (table.to_json(orient="records", date_format="iso"), table.to_csv(index=False), table.to_parquet()):
        assert read(content).dates == wanted


def test_the_offset_can_be_given(read):
    text = json.dumps([{"date": f"2024-01-0{day}T17:00:00Z", "cases": day % 2} for day in (1, 2, 3)])
    assert "--utc-offset 0" in read(text).warnings
    assert read(text, utc_offset=0).dates[0] == read(text.replace("Z", "")).dates[0] == "2024-01-01"
    assert read(text.replace("T17", "T12")).dates[0] == "2024-01-01"
    onsets = "onset\n2024-01-01T03:10:00Z\n2024-01-01T21:45:00Z\n"
    assert read(onsets, kind="linelist", utc_offset=7).values == [1, 1]


@pytest.mark.parametrize(
    ("step", "period"),
    [("D", "day"), ("W", "week"), ("W-SAT", "week"), ("M", "month"), ("Q", "quarter"), ("Y", "year")],
)
def test_pandas_periods(read, step, period):
    labels = pd.period_range("2015-05-06", periods=6, freq=step, name="period")
    table = pd.DataFrame({"cases": COUNTS[:6]}, labels)
    for content in (table.to_parquet(), table.reset_index().to_parquet(), table.to_csv()):
        result = read(content)
        assert (result.period, result.dates) == (period, list(labels.end_time.strftime("%Y-%m-%d")))


@pytest.mark.parametrize("off", [-5, -4, 4, 6])
def test_a_week_dated_nearer_to_its_neighbour_fills_its_own_hole(read, off):
    dates = days("2024-01-07", 9, 7)
    result = read(file("date", [day + timedelta(off * (at == 3)) for at, day in enumerate(dates)]))
    assert (result.dates, result.values) == (list(map(str, dates)), COUNTS[:9])
    assert "Dates moved" in result.warnings


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Tahun,Triwulan", ["2023,III", "2023,IV", "2024,I", "2024,II"]),
        ("Year,Quarter of notification", ["2023,3", "2023,4", "2024,1", "2024,2"]),
        ("year,quarter", ["2023,3", "2023,4", "2024,1", "2024,2"]),
        ("Year,Period", ["2023,Q3", ",Q4", "2024,Q1", ",Q2"]),
        ("periode", ["TW III 2023", "Tw. IV 2023", "Triwulan ke-1 2024", "Kuartal II Tahun 2024"]),
        ("period", ["Q3-23", "4Q23", "1st quarter 2024", "2024 T2"]),
        ("quarter", ["2023-3", "2023.4", "20241", "2024/2"]),
        ("period", ["Jul-Sep 2023", "Okt - Des 2023", "January to March 2024", "Apr 2024 - Jun 2024"]),
        ("month", ["Sep 2023", "Dec 2023", "Mar 2024", "Jun 2024"]),
        ("date", ["01/07/2023", "01/10/2023", "01/01/2024", "01/04/2024"]),
    ],
)
def test_quarters(read, header, labels):
    result = read(file(header, labels))
    assert (result.period, result.dates, result.regions) == ("quarter", QUARTERS, {"all": COUNTS[:4]})


@pytest.mark.parametrize(
    "text",
    [
        "Tahun,TW1,TW2,TW3,TW4,Total\n2023,5,9,2,7,23\n",
        "Desa,Triwulan,,,\n,I,II,III,IV\nA,5,9,2,7\n",
        "Kasus TB per triwulan\nDesa,I,II,III,IV\nA,5,9,2,7\n",
        "Desa,kasus_2023_q1,kasus_2023_q2,kasus_2023_q3,kasus_2023_q4\nA,5,9,2,7\n",
        "Triwulan,2022,2023\nI,,5\nII,,9\nIII,,2\nIV,,7\n",
    ],
)
def test_quarters_in_wide_tables(read, text):
    result = read(text, year=2023)
    assert (result.period, result.dates[-1], result.values[-4:]) == ("quarter", "2023-12-31", COUNTS[:4])


def test_quarters_over_their_months(read):
    assert read("Desa,Triwulan I,,,Triwulan II,\n,Jan,Feb,Mar,Apr,Mei\nA,5,9,2,7,3\n", year=2023).values == COUNTS[:5]
    assert read("year,quarter,month,cases\n2023,1,3,4\n2023,2,4,2\n").period == "month"


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("date", days("2024-01-14", 4, 14)),
        ("year,week", [f"2024,{week}" for week in (2, 4, 6, 8)]),
        ("year,week", [f"2024,{week}" for week in (1, 3, 5, 7)]),
        ("year,biweek", [f"2024,{number}" for number in (1, 2, 3, 4)]),
        ("pe", [f"2024BiW{number}" for number in (1, 2, 3, 4)]),
        ("Tahun,Minggu", [f"2024,Minggu {week}-{week + 1}" for week in (1, 3, 5, 7)]),
        ("Tahun,Minggu", [f"2024,{week}-{week + 1}" for week in (1, 3, 5, 7)]),
        ("date", ["2024-01-14", "2024-01-29", "2024-02-11", "2024-02-25"]),
    ],
)
def test_fortnights(read, header, labels):
    result = read(file(header, labels))
    assert (result.period, result.dates, result.values) == (
        "fortnight",
        list(map(str, days("2024-01-14", 4, 14))),
        COUNTS[:4],
    )


def test_the_weeks_between_fortnightly_dates_can_be_unknown_or_zero(read):
    text = file("date", days("2024-01-14", 4, 14))
    assert read(text, period="week").values == [5, None, 9, None, 2, None, 7]
    assert read(text, blanks_are_zeros=True).values == [5, 0, 9, 0, 2, 0, 7]
    assert read(text.replace(",9", ","), blanks_are_zeros=True).values == [5, 0, 2, 7]


def test_fortnights_through_a_year_of_53_weeks_become_weeks(read):
    result = read(file("year,week", ["2020,48", "2020,50", "2020,52", "2021,2", "2021,4"]))
    assert (result.period, result.spans) == ("week", [None, 2, None, 2, None, 2, None, None, 2, None, 2])


def test_summing_to_and_from_quarters_and_fortnights(read, refusal):
    assert read(file("month", [f"2023-{month:02}" for month in range(2, 11)]), period="quarter").values == [12, 15]
    assert read(file("quarter", [f"2023Q{number}" for number in (1, 2, 3, 4)]), period="year").values == [23]
    paired = read(file("week", [f"2024-W0{week}" for week in range(2, 8)]), period="fortnight")
    assert (paired.dates, paired.values) == (["2024-01-28", "2024-02-11"], [11, 10])
    assert read(file("date", days("2024-01-01", 15, 1)), period="fortnight").values == [sum(COUNTS) + 14]
    assert "cannot be split into months" in refusal(file("period", ["2023Q1", "2023Q2"]), period="month")
