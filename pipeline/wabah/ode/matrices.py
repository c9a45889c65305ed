"""Linear algebra on a batch, where one bad matrix gives NaN. NumPy would raise for the whole batch."""

from typing import Any

import numpy as np

from wabah.common.arrays import Floats


def solve(matrices: Floats, right: Floats) -> Floats:
    with np.errstate(all="ignore"):
        if not any(matrices[..., row, row + 1 :].any() for row in range(matrices.shape[-1] - 1)):
            return _forward_substituted(matrices, right)
        try:
            return np.asarray(np.linalg.solve(matrices, right), float)
        except np.linalg.LinAlgError:
            regular = np.asarray(np.abs(np.linalg.slogdet(matrices).sign) == 1)[..., None, None]
            solved = np.linalg.solve(np.where(regular, matrices, np.eye(matrices.shape[-1])), right)
            return np.where(regular, solved, np.nan)


def _forward_substituted(lower: Floats, right: Floats) -> Floats:
    """People mostly move one way, which makes a matrix triangular. NumPy would solve each of the batch on its own."""
    solved = right * np.ones_like(lower[..., :1])
    for row in range(lower.shape[-1]):
        solved[..., row, :] /= lower[..., row, row, None]
        solved[..., row + 1 :, :] -= lower[..., row + 1 :, row, None] * solved[..., row, None, :]
    return (
        solved
        if np.isfinite(solved).all()
        else np.where(np.isfinite(solved).all((-1, -2), keepdims=True), solved, np.nan)
    )


def eigenvalues(matrices: Floats) -> Any:
    finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2)))
    return np.where(finite[..., None], np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0)), np.nan)


def spectral_radius(matrices: Floats) -> Floats:
    return matrices[..., 0, 0] if matrices.shape[-1] == 1 else np.asarray(np.abs(eigenvalues(matrices)).max(axis=-1))
