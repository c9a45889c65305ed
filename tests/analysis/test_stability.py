from fractions import Fraction

import numpy as np
import pytest

from wabah.analysis.equilibria.stability import characteristic_polynomial, routh_table, sign_changes


def table(*coefficients):
    return routh_table([Fraction(each) for each in coefficients])


def test_a_table_worked_by_hand():
    assert table(1, 2, 3, 4, 5) == [[1, 3, 5], [2, 4], [1, 5], [-6], [5]]


def test_a_row_of_zeros_from_roots_on_the_imaginary_axis():
    assert table(1, 1, 4, 4) == [[1, 4], [1, 4], [2], [4]]  # (x + 1)(x^2 + 4)


def test_a_leading_zero():
    coefficients = (1, 1, 2, 2, 3)
    assert sign_changes(table(*coefficients)) == (np.roots(coefficients).real > 0).sum() == 2


@pytest.mark.parametrize("size", range(1, 9))
def test_sign_changes_count_the_growing_directions_of_a_random_matrix(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    eigenvalues = [complex(value) for value in np.linalg.eigvals(matrix)]
    coefficients = characteristic_polynomial(eigenvalues)
    assert [float(each) for each in coefficients] == pytest.approx(np.poly(matrix))
    assert sign_changes(routh_table(coefficients)) == sum(value.real > 0 for value in eigenvalues)
