import numpy as np
import pytest
from scipy.optimize import least_squares

from wabah.calibrate.optimum.optimise import minimise, minimise_directly


def two_wells(points):
    """They lie 0.6 apart, and the one on the right is deeper."""
    x, y = points.T
    return np.column_stack([40 * (x**2 - 0.09), x - 0.3, np.sinh(y)])


@pytest.mark.parametrize("start", [0.05, 0.2, 0.5, 3.0])
def test_a_later_start_still_finds_a_deeper_well_close_by(start):
    best = minimise(two_wells, np.array([[-1.0, 0.5], [start, 0.5]]))
    truth = least_squares(lambda point: two_wells(point[None])[0], [1.0, 0.5]).x
    np.testing.assert_allclose(best.point, truth, atol=1e-4)


@pytest.mark.parametrize("start", [-1.0, 1.0])
def test_one_descent_ends_in_the_nearest_well(start):
    found = minimise_directly(two_wells, np.array([[start, 0.5]]), 50, 1e-10)
    truth = least_squares(lambda point: two_wells(point[None])[0], [start, 0.5])
    np.testing.assert_allclose(found.point, truth.x, atol=1e-4)
    np.testing.assert_allclose(found.jacobian, truth.jac, atol=1e-2)


def test_a_start_that_reaches_a_known_well_is_not_followed_to_its_floor():
    def batches(starts):
        calls = []
        minimise(lambda points: calls.append(1) or two_wells(points), np.tile([1.0, 0.5], (starts, 1)))
        return len(calls)

    assert batches(2) < 2 * batches(1)
