import numpy as np
import pytest

from wabah.ode.matrices import solve


@pytest.mark.parametrize("shaped", [np.tril, np.triu, np.asarray])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_batch_is_solved_as_numpy_solves_it_and_only_a_singular_matrix_gives_nan(shaped, size):
    rng = np.random.default_rng(0)
    matrices, right = shaped(rng.normal(size=(4, size, size))), rng.normal(size=(size, 2))
    matrices[2, -1] = 0
    solved = solve(matrices, right)
    assert np.isnan(solved[2]).all()
    np.testing.assert_allclose(solved[[0, 1, 3]], np.linalg.solve(matrices[[0, 1, 3]], right), rtol=1e-9)
