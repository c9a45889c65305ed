"""Every endemic equilibrium of a model with rational rates, from a Groebner basis in exact arithmetic."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import sympy
from scipy.linalg import qr

from wabah.analysis.budget import within_budget
from wabah.analysis.dynamics import Dynamics
from wabah.common.arrays import Floats
from wabah.models.symbolic import Expr, symbolic

_DIGITS = 120
_HIGHEST_POWER = 8
_MOST_KINKS = 3


class _UnsolvableError(Exception):
    """A rate is not rational, or the solutions are not isolated points."""


def exact_roots(dynamics: Dynamics, conserved: Floats, start: Floats) -> Floats | None:
    """Candidate states (root, name) of one draw, which include all the endemic ones; None if that cannot be proved."""
    roots = within_budget(lambda: list(_roots(dynamics, conserved, start)))
    return None if roots is None else np.array(roots).reshape(-1, len(dynamics.names))


def _roots(dynamics: Dynamics, conserved: Floats, start: Floats) -> Iterator[list[float]]:
    system = symbolic(dynamics.model)
    states = [system.names[name] for name in dynamics.names]
    numbers = {system.names[name]: _rational(value.item()) for name, value in dynamics.parameters.items()}
    slopes = dict(zip(dynamics.model.compartments, system.derivatives(), strict=True))
    equations = [slopes[name].xreplace(system.total).xreplace(numbers) for name in dynamics.names]
    # A conserved sum makes one equation redundant, and takes its place.
    if len(conserved):
        pivots = qr(conserved, pivoting=True)[2][: len(conserved)]
        for pivot, weights in zip(pivots, np.linalg.solve(conserved[:, pivots], conserved), strict=True):
            law = sum(_rational(weight, 1e-9) * state for weight, state in zip(weights.round(11), states, strict=True))
            equations[pivot] = law - _rational(weights @ start)
    infected = sympy.Add(*(system.names[name] for name in dynamics.model.infected))
    for smooth in _smooth_pieces(equations):
        reciprocals = {infected: sympy.Dummy()}  # an unknown 1 / infected rules out the disease-free states
        polynomials = [_polynomial(equation, reciprocals) for equation in smooth]
        polynomials += [denominator * reciprocal - 1 for denominator, reciprocal in reciprocals.items()]
        for root in _real_solutions(polynomials, [*reciprocals.values(), *states]):
            yield root[len(reciprocals) :]


def _smooth_pieces(equations: list[Expr]) -> Iterator[list[Expr]]:
    """The equations under each choice of side for every min and max."""
    kinks = list(sympy.ordered(sympy.Tuple(*equations).atoms(sympy.Min, sympy.Max)))
    if len(kinks) > _MOST_KINKS:
        raise _UnsolvableError
    for sides in product(*(kink.args for kink in kinks)):
        pieces = equations
        for _ in kinks:
            pieces = [piece.xreplace(dict(zip(kinks, sides, strict=True))) for piece in pieces]
        yield pieces


def _rational(number: float, tolerance: float = 4e-16) -> Expr:
    """The plainest fraction that rounds to `number`, so that 1 - 0.7 cancels 0.3."""
    exact = Fraction(number)
    candidates = (exact.limit_denominator(10**digits) for digits in range(1, 30))
    return sympy.Rational(next((near for near in candidates if abs(near - exact) <= tolerance * abs(exact)), exact))


def _polynomial(term: Expr, reciprocals: dict[Expr, Expr]) -> Expr:
    """`term` with a new unknown, added to `reciprocals`, for each denominator."""
    if term.is_Symbol or term.is_Rational:
        return term
    if term.is_number and term.is_real and np.isfinite(float(term)):
        return _rational(float(term))
    if term.is_Add or term.is_Mul:
        return term.func(*(_polynomial(part, reciprocals) for part in term.args))
    if not (term.is_Pow and term.exp.is_Integer and abs(term.exp) <= _HIGHEST_POWER):
        raise _UnsolvableError
    base = _polynomial(term.base, reciprocals)
    return base**term.exp if term.exp > 0 else reciprocals.setdefault(base, sympy.Dummy()) ** -term.exp


def _real_solutions(polynomials: list[Expr], unknowns: list[Expr]) -> Iterator[list[float]]:
    # A sum with uneven weights tells the solutions apart, which makes every unknown a polynomial in it.
    label = sympy.Dummy()
    polynomials = [*polynomials, label - sum(sympy.prime(rank + 1) * each for rank, each in enumerate(unknowns))]
    for _ in range(2):
        basis = sympy.groebner(polynomials, *unknowns, label, order="grevlex", domain=sympy.QQ)
        if basis.exprs == [1]:
            return
        if not basis.is_zero_dimensional:
            break
        *others, last = basis.fglm("lex").exprs
        simple = sympy.Poly(last, label).sqf_part()
        rests = [unknown - other for unknown, other in zip(unknowns, others, strict=False)]
        if len(others) == len(unknowns) and all(rest.free_symbols <= {label} for rest in rests):
            for value in _real_roots(simple):
                exact = [sympy.Poly(rest, label).eval(value) for rest in rests]
                floor = max(map(abs, exact)) / 10 ** (_DIGITS // 2)
                yield [float(amount) if abs(amount) > floor else 0.0 for amount in exact]
            return
        polynomials = [*basis.exprs, simple.as_expr()]  # once more, without the repeated roots
    raise _UnsolvableError


def _real_roots(polynomial: Expr) -> Iterator[Expr]:
    """Isolated exactly, then bisected: SymPy's own refinement is far slower."""
    with mpmath.workdps(2 * _DIGITS):
        coefficients = [mpmath.mpf(each.p) / each.q for each in polynomial.all_coeffs()]
        for ends, _ in polynomial.intervals(fast=True):
            # An end may be a neighbouring root, so the sign just inside it comes from the slope.
            rising = bool((polynomial.eval(ends[0]) or polynomial.diff().eval(ends[0])) < 0)
            low, high = (mpmath.mpf(end.p) / end.q for end in ends)
            for _ in range(4 * _DIGITS):
                middle = (low + high) / 2
                low, high = (middle, high) if (mpmath.polyval(coefficients, middle) < 0) == rising else (low, middle)
            yield sympy.Rational(sympy.Float(low, 2 * _DIGITS))
