import math

import numpy as np
import pytest

from wabah.common.notes import Note
from wabah.report.charts.axes import date_axis
from wabah.report.language import Words
from wabah.series import periods

ENGLISH, INDONESIAN = Words("en"), Words("id")


def test_numbers_follow_the_language():
    assert (ENGLISH.decimal(1204.5, 1), INDONESIAN.decimal(1204.5, 1)) == ("1,204.5", "1.204,5")
    assert (ENGLISH.number(3.82e-6), INDONESIAN.number(3.82e-6)) == ("3.82e-6", "3,82e-6")


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.012345, "0.0123"), (123456.7, "123,457"), (math.nan, "\N{EN DASH}"), (math.inf, "∞")],
)
def test_significant_digits(value, text):
    assert ENGLISH.number(value) == text


def test_a_count_that_rounds_to_zero_has_no_sign():
    assert ENGLISH.count(-0.2) == "0"


def test_no_chance_is_shown_as_certain():
    assert [ENGLISH.chance(share) for share in (0, 0.05, 0.5, 1)] == ["<5%", "5%", "50%", ">95%"]


def test_a_range_of_negative_numbers_is_spelt_out():
    assert ENGLISH.counts(-5, -2) == "\N{MINUS SIGN}5 to \N{MINUS SIGN}2"


def test_periods_are_named_in_the_language():
    date = np.datetime64("2022-08-31")
    assert ENGLISH.when(date, "month") == "in August 2022"
    assert INDONESIAN.when(date, "week") == "pada minggu yang berakhir 31 Agustus 2022"
    assert INDONESIAN.date(date, "year") == "2022"


def test_quarters_and_fortnights_are_named_in_the_language():
    date = np.datetime64("2022-09-30")
    assert (ENGLISH.when(date, "quarter"), INDONESIAN.when(date, "quarter")) == ("in Q3 2022", "pada TW3 2022")
    assert ENGLISH.when(date, "fortnight") == "in the fortnight ending 30 September 2022"
    assert [ENGLISH.duration(count, "fortnight") for count in (1, 3)] == ["1 fortnight", "3 fortnights"]
    assert INDONESIAN.duration(2, "quarter") == "2 triwulan"


@pytest.mark.parametrize("period", periods.MEAN_DAYS)
@pytest.mark.parametrize("length", [2, 5, 9, 18, 60])
@pytest.mark.parametrize("most", [3, 7])
def test_every_period_gets_a_date_axis_with_distinct_labels(period, length, most):
    axis = date_axis(ENGLISH, periods.following(np.datetime64("2001-03-31"), length, period), period, most)
    labels = [label for _, label in axis.ticks]
    assert 1 <= len(set(labels)) == len(labels) <= most
    assert all(axis.low < place < axis.high for place, _ in axis.ticks)
    assert all(label.startswith("Q") == (period == "quarter") for label in labels)


def test_a_notes_dates_and_numbers_are_formatted_but_not_its_years_or_names():
    note = Note("{date} {year} {rows} {name}", {"date": "2022-05-01", "year": 2022, "rows": 25000, "name": "{day}"})
    assert INDONESIAN.note(note) == "1 Mei 2022 2022 25.000 {day}"
