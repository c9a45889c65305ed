"""Counts meet the model over the periods that they cover, from the series' first period on."""

import numpy as np
import pytest
from tests.calibrate.test_calibration import SEEDED, estimates
from tests.simulated import sir_incidence, tidy

from wabah.calibrate.model.counts import Counts
from wabah.calibrate.model.usable import fitted_part
from wabah.calibrate.options import FitOptions
from wabah.series.panel import SPAN, from_tidy

KNOWN = {"parameters": {"gamma": 0.2, "reporting": 1}, "likelihood": "poisson", "penalties": False}


def reported_on(days, infected=50):
    values, spans = np.full((2, days[-1]), np.nan)
    values[days - 1] = sir_incidence(0.3, 0.2, infected, 1e6, np.r_[0, days])
    spans[days - 1] = np.diff(days, prepend=0)
    return tidy(values, "D", population=1e6, **{SPAN: spans})


@pytest.mark.parametrize("days", [np.r_[1:40, 42, 45, 48], np.r_[9, 11, 18, 19, 33, 34, 35, 60]])
def test_counts_of_several_days_give_the_true_r0(days):
    found = estimates(reported_on(days), **KNOWN)
    assert found.least_squares["R0"] == pytest.approx(1.5, rel=2e-3)
    assert found.least_squares["initial_cases"] == pytest.approx(50 * 0.2, rel=0.02)


def test_a_count_that_the_window_cuts_through_is_left_out():
    found = estimates(reported_on(np.arange(5, 45, 5)), window=27, **KNOWN)
    assert found.least_squares["R0"] == pytest.approx(1.5, rel=2e-3)


def test_a_long_count_is_no_dump():
    (series,) = from_tidy(reported_on(np.r_[1:10, 16:25], infected=500))
    assert fitted_part(series, FitOptions())[1] == ()


def test_leading_blanks_do_not_move_the_start():
    counts = sir_incidence(0.3, 0.2, 50, 1e6, np.arange(41))
    counts[:14] = np.nan
    found = estimates(tidy(counts, "D", population=1e6), **KNOWN, **SEEDED)
    assert found.least_squares["beta"] == pytest.approx(0.3, rel=1e-4)


def test_sums_keep_small_values_beside_large_ones():
    counts = Counts(np.array([5, np.nan, 1, np.nan, -2, np.nan, 3]), np.array([2, 1, 2, 1, 2, 1, 2]))
    assert counts.summed(np.array([[1e20, 1e20, 1, 2, 3, 1e-9, 2e-9]])).tolist() == [[1e20, pytest.approx(3e-9)]]
