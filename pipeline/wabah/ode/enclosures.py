"""Interval arithmetic for the compiled kernels: each function bounds its values over ranges (low, high).

mpmath has the same, which numba cannot compile.
"""

import math

from wabah.ode.compiled import helper

Range = tuple[float, float]


@helper
def add(a: Range, b: Range) -> Range:
    return a[0] + b[0], a[1] + b[1]


@helper
def mul(a: Range, b: Range) -> Range:
    low, high = math.inf, -math.inf
    for product in (a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]):
        value = 0.0 if math.isnan(product) else product  # zero times infinity
        low, high = min(low, value), max(high, value)
    return low, high


@helper
def power(base: Range, exponent: float) -> Range:
    left, right = base[0] ** exponent, base[1] ** exponent
    low, high = min(left, right), max(left, right)
    if base[0] < 0 < base[1]:
        return (min(low, 0.0), high) if exponent > 0 else (-math.inf, math.inf)
    return low, high


@helper
def exp(a: Range) -> Range:
    return math.exp(a[0]), math.exp(a[1])


@helper
def log(a: Range) -> Range:
    return math.log(max(a[0], 0.0)), math.log(max(a[1], 0.0))


@helper
def cos(a: Range) -> Range:
    left, right, first, last = math.cos(a[0]), math.cos(a[1]), a[0] / math.tau, a[1] / math.tau
    has_peak, has_trough = first // 1 != last // 1, (first + 0.5) // 1 != (last + 0.5) // 1
    return -1.0 if has_trough else min(left, right), 1.0 if has_peak else max(left, right)


@helper
def sin(a: Range) -> Range:
    return cos((a[0] - math.pi / 2, a[1] - math.pi / 2))


@helper
def least(a: Range, b: Range) -> Range:
    return min(a[0], b[0]), min(a[1], b[1])


@helper
def most(a: Range, b: Range) -> Range:
    return max(a[0], b[0]), max(a[1], b[1])


@helper
def step(a: Range) -> Range:
    return 1.0 * (a[0] >= 0), 1.0 * (a[1] >= 0)


@helper
def changes_sign(a: Range) -> bool:
    return a[0] < 0 <= a[1]
