"""Counts that cover several periods, and further columns of counts."""

import random
from datetime import date, timedelta
from itertools import accumulate

import numpy as np
import pytest

from wabah.series import panel as series

MONDAY = date(2024, 1, 1)


def totals(new, reported):
    return "date,cumulative\n" + "".join(
        f"{MONDAY + timedelta(at)},{n}\n" for at, n in enumerate(accumulate(new)) if at in reported
    )


def test_a_running_total_that_skips_days_says_how_many_each_count_covers(read):
    text = totals([0, 2, 1, 3, 5, 0, 0, 4], [0, 1, 4, 6, 7])
    result = read(text)
    assert result.values == [0, 2, None, None, 9, None, 0, 4]
    assert result.spans == [1, 1, None, None, 3, None, 2, 1]
    assert result.warnings == ""
    assert series.from_tidy(result.table)[0].spans.tolist() == [1, 1, 1, 1, 3, 1, 2, 1]
    assert read(text, blanks_are_zeros=True).values == [0, 2, None, None, 9, 0, 0, 4]
    assert read(totals([0, 2, 1], range(3))).spans is None
    assert read(totals([0] + [1] * 12, range(0, 13, 3))).spans[-4:] == [3, None, None, 3]


def test_a_total_for_the_year_to_date_reaches_back_to_january_only(read):
    result = read("month,cumulative\n2023-10,50\n2023-11,58\n2024-02,9\n2024-03,11\n")
    assert (result.values, result.spans) == ([None, 8, None, None, 9, 2], [None, 1, None, None, 2, 1])
    assert "no count: 1, such as 2023-12-31" in result.warnings


@pytest.mark.parametrize("seed", range(9))
def test_each_coarser_count_is_the_sum_over_the_periods_that_it_covers(read, seed):
    chance = random.Random(seed)
    new = [0] + [chance.randint(0, 50) for _ in range(181)]
    period = ["week", "fortnight", "month"][seed % 3]
    reported = {0, 181, *(range(0, 182, 3) if period != "month" else chance.sample(range(182), 90))}
    result = read(totals(new, reported), period=period)
    ends = [0] + [(date.fromisoformat(day) - MONDAY).days + 1 for day in result.dates]
    for at, (value, span) in enumerate(zip(result.values, result.spans or [1] * len(ends), strict=False), 1):
        assert value is None or value == sum(new[ends[at - int(span)] : ends[at]])
    assert (sum(filter(None, result.values)), "no count" in result.warnings) == (sum(new), False)


def test_weeks_run_from_friday_to_friday_if_nothing_is_reported_at_weekends(read):
    result = read(totals([0] + [1] * 32, [day for day in range(33) if day % 7 < 5]), period="week")
    assert (result.values, result.spans) == ([4, 7, 7, 7], None)
    assert "counted in the next" in result.warnings


def test_each_version_has_its_own_spans(read):
    rows = ["01,2024-01-01,0", "04,2024-01-04,9", "02,2024-01-06,2", "05,2024-01-06,10"]
    (whole,) = series.from_tidy(read("date,as_of,cumulative\n" + "".join(f"2024-01-{row}\n" for row in rows)).table)
    early = whole.known_at(np.datetime64("2024-01-04"), np.datetime64("2024-01-04"))
    assert (early.values[-1], early.spans.tolist()) == (9, [1, 1, 1, 3])
    assert (np.nan_to_num(whole.values).tolist(), whole.spans.tolist()) == ([0, 2, 0, 7, 1], [1, 1, 1, 2, 1])


def test_a_version_that_changes_the_span_alone_is_kept(read):
    rows = ["01,2024-01-01,0", "03,2024-01-03,9", "02,2024-01-06,0"]
    (whole,) = series.from_tidy(read("date,as_of,cumulative\n" + "".join(f"2024-01-{row}\n" for row in rows)).table)
    assert (whole.values.tolist(), whole.spans.tolist()) == ([0, 0, 9], [1, 1, 1])


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("from,to,cases\n2024-01-04,2024-01-04,4\n2024-01-05,2024-01-07,9\n2024-01-08,2024-01-08,2\n", "day"),
        ("tanggal,kasus\n4 Jan 2024,4\n5-7 Jan 2024,9\n8 Jan 2024,2\n", "day"),
        ("date,cases\n01/30/2024,4\n01/31/2024 - 02/02/2024,9\n02/03/2024,2\n", "day"),
        ("start,end,cases\n2024-01-01,2024-01-07,4\n2024-01-08,2024-01-28,9\n2024-01-29,2024-02-04,2\n", "week"),
        ("week,cases\nW1 2024,4\nW2-W4 2024,9\nW5 2024,2\n", "week"),
        ("bulan,kasus\nJan 2024,4\nFeb-Apr 2024,9\nMei 2024,2\n", "month"),
        ("Desa,Mar 2024,Q2 2024,Jul 2024\nA,4,9,2\n", "month"),
        ("region,date,value,periods_covered\nA,2024-01-04,4,1\nA,2024-01-07,9,3\nA,2024-01-08,2,\n", "day"),
    ],
)
@pytest.mark.parametrize("zeros", [False, True])
def test_a_file_that_shows_what_each_count_covers(read, text, period, zeros):
    result = read(text, blanks_are_zeros=zeros)
    assert (result.period, result.values, result.spans) == (period, [4, None, None, 9, 2], [1, None, None, 3, 1])
    assert result.warnings == ""


def test_half_years_are_two_quarters_each(read):
    text = "Tahun,Semester,Kasus\n2023,I,4\n2023,II,9\n"
    assert (read(text).values, read(text).spans) == ([None, 4, None, 9], [None, 2, None, 2])
    assert read(text, period="year").values == [13]


def test_periods_that_overlap_are_refused(refusal):
    rows = [f"{MONDAY + timedelta(7 * at)},{MONDAY + timedelta(7 * at + 13)},{at % 2}" for at in range(5)]
    assert "counted more than once" in refusal("start,end,cases\n" + "\n".join(rows))
    text = "date,cases,periods_covered\n2024-01-01,4,1\n2024-01-02,9,{}\n"
    assert "a later count covers it too" in refusal(text.format(2))
    assert "row 3 has '0' in column 'periods_covered'" in refusal(text.format(0))


@pytest.mark.parametrize("kind", ["incidence", "prevalence", "cumulative"])
def test_leading_blank_periods_stay(read, kind):
    text = "date,n\n" + "".join(f"{MONDAY + timedelta(at)},{at if at > 7 else ''}\n" for at in range(21))
    assert (read(text, kind=kind).dates[0], read(text, kind=kind).values[:8]) == ("2024-01-01", [None] * 8)
    assert read(text, kind=kind, period="week").dates[0] == "2024-01-07"


def with_deaths(header, deaths):
    rows = (f"{MONDAY + timedelta(at)},{at % 3},{n},{at / 100}\n" for at, n in enumerate(deaths))
    return f"date,new cases,{header},vaccinated\n" + "".join(rows)


def test_a_further_column_of_counts_is_converted_and_summed_while_a_share_is_not(read):
    text = with_deaths("Total Deaths", [0, 1, 1, "", "", 4, 4, 5, 5, 5, 7, 8, 8, 9])
    options = {"count_columns": "Total Deaths", "columns": "vaccinated"}
    daily = read(text, **options)
    assert daily.column("Total Deaths")[:7] == [0, 1, 0, None, None, 3, 0]
    assert (daily.column("Total Deaths_periods_covered")[5], daily.spans) == (3, None)
    assert read(text, blanks_are_zeros=True, **options).column("Total Deaths") == daily.column("Total Deaths")
    weekly = read(text, period="week", **options)
    assert (weekly.column("Total Deaths"), weekly.column("vaccinated")) == ([4, 5], [0.06, 0.13])
    assert list(weekly.table) == ["region", "date", "value", "vaccinated", "Total Deaths"]
    assert read(text, period="week", columns="Total Deaths").column("Total Deaths") == [4, 9]


def test_the_kind_of_a_further_column_is_asked_if_in_doubt(read, refusal):
    text = with_deaths("deaths", [1, 2, 4, 7, 9, 12, 20])
    assert '--count-columns "deaths=cumulative"' in refusal(text, count_columns="deaths")
    assert read(text, count_columns={"deaths": "incidence"}, period="week").column("deaths") == [55]
    assert read(text, count_columns="deaths=prevalence", period="week").column("deaths") == [20]


def test_further_counts_are_added_over_parts_and_follow_the_cases_as_running_totals(read):
    rows = ["01,m,0,0", "01,f,0,0", "02,m,5,1", "02,f,4,0", "04,m,9,1", "04,f,6,2"]
    text = "date,sex,confirmed,deaths\n" + "".join(f"2024-01-{row}\n" for row in rows)
    result = read(text, kind="cumulative", count_columns="deaths")
    assert (result.column("deaths"), result.column("deaths_periods_covered")) == ([0, 1, None, 2], result.spans)


def test_a_revision_of_the_deaths_alone_is_kept(read):
    rows = ["01,2024-01-02,0,0", "02,2024-01-02,4,1", "02,2024-01-05,4,2"]
    text = "date,as_of,cumulative cases,deaths\n" + "".join(f"2024-01-{row}\n" for row in rows)
    assert read(text, count_columns="deaths").column("deaths") == [0, 1, 2]
