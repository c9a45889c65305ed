"""Local stability from the Jacobian's eigenvalues, and the Routh-Hurwitz table that goes with them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.linalg import null_space

from wabah.analysis.dynamics import Dynamics
from wabah.common.arrays import Floats

Verdict = Literal["stable", "neutral", "marginal", "unstable"]

_ZERO = 1e-11  # of the fastest rate
_EPSILON = Fraction(1, 10**9)


def stability(dynamics: Dynamics, conserved: Floats, state: Floats) -> tuple[Verdict, tuple[complex, ...]]:
    """The verdict and the eigenvalues, rightmost first, for disturbances that keep the `conserved` sums.

    Neutral means that infection dies out, but the population stays wherever on a line of equilibria it was pushed.
    Marginal means that the eigenvalues cannot decide.
    """
    gains, losses = (part[0] for part in dynamics.jacobian_parts(state[None], dynamics.names))
    if not np.isfinite([gains, losses]).all():
        return "marginal", ()
    jacobian, infected = gains - losses, dynamics.infected
    zero = _ZERO * max(np.abs(np.diag(gains)).max(), np.abs(np.diag(losses)).max())

    def spectrum(matrix: Floats, laws: Floats) -> list[complex]:
        basis = null_space(laws, rcond=1e-9) if len(laws) and np.abs(laws).max() > 1e-9 else np.eye(len(matrix))
        found = np.linalg.eigvals(basis.T @ matrix @ basis)
        return [complex(z.real * (abs(z.real) > zero), z.imag * (abs(z.imag) > zero)) + 0j for z in found]

    if state[infected].any() or jacobian[infected][:, ~infected].any():
        deciding, sliding = spectrum(jacobian, conserved), []
    else:
        # With nobody infected the Jacobian is block triangular as a rule, and each block is more accurate alone.
        others = spectrum(jacobian[~infected][:, ~infected], conserved[:, ~infected])
        sliding = [value for value in others if value == 0]
        deciding = spectrum(jacobian[infected][:, infected], conserved[:0]) + [value for value in others if value != 0]
    rightmost = max((value.real for value in deciding), default=-np.inf)
    verdict: Verdict = "unstable" if rightmost > 0 else "marginal" if rightmost == 0 else "stable"
    if verdict == "stable" and sliding:
        verdict = "neutral"
    return verdict, tuple(sorted(deciding + sliding, key=lambda value: (-value.real, -value.imag)))


def characteristic_polynomial(eigenvalues: Sequence[complex]) -> list[Fraction]:
    """Coefficients from the highest power down. Fractions keep the table's zeros exact."""
    coefficients = np.array([Fraction(1)], object)
    for value in eigenvalues:
        real, imaginary = Fraction(value.real), Fraction(value.imag)
        if imaginary >= 0:
            factor = [1, -2 * real, real**2 + imaginary**2] if imaginary else [1, -real]
            coefficients = np.convolve(coefficients, np.array(factor, object))
    return list(coefficients)


def routh_table(coefficients: Sequence[Fraction]) -> list[list[Fraction]]:
    """One row a power. A row of zeros becomes the derivative of the row above, and a leading zero a small number."""
    degree, rows = len(coefficients) - 1, [list(coefficients[::2])]
    for power in range(degree - 1, -1, -1):
        above, width = [*rows[-1], Fraction(0)], power // 2 + 1
        if len(rows) == 1:
            row = list(coefficients[1::2])
        else:
            row = [rows[-2][column + 1] - rows[-2][0] * above[column + 1] / above[0] for column in range(width)]
        if not any(row):
            row = [(power + 1 - 2 * column) * above[column] for column in range(width)]
        rows.append([row[0] or _EPSILON * min(abs(entry) for entry in row if entry), *row[1:]])
    return rows


def sign_changes(table: Sequence[Sequence[Fraction | float]]) -> int:
    """Down the first column: the number of eigenvalues with a positive real part."""
    return sum((upper[0] > 0) != (lower[0] > 0) for upper, lower in pairwise(table))
