"""What the newest counts will come to, once the late reports are in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy  # its parts load when first used, and checking a dataset uses none

from wabah.common.arrays import Floats
from wabah.common.levels import LEVELS
from wabah.observations.revisions import POWER, Revisions, expected_revisions
from wabah.series.panel import Panel

_TAIL_DEGREES = 5
"""Student's t with the normal's 80% range: the variances leave out wild revisions, and the tails put them back."""
_STEADY_CASES = 20  # the periods before are averaged until they hold about so many
_MOST_AVERAGED = 4
_CHANGES_KEPT = 26
_USUAL_CHANGE = 0.3  # from one period to the next, on the log scale; worth two that were seen
_FILLING = 0.1  # a count that is expected to change by more is not scored yet
_SURELY_SOME = 10  # cases expected so far


class Nowcast(NamedTuple):
    """By period. The variances are on the log scale: the estimate's, and that of the count's own evidence alone."""

    values: Floats
    variance: Floats
    own_variance: Floats


def completed(counts: Floats, revisions: Revisions) -> Nowcast:
    """Scale each count up by its factor. Where that is unsure, lean on the periods before (credibility weighting)."""
    values, (variance, own_variance) = counts.copy(), np.zeros((2, len(counts)))
    for age in reversed(range(min(len(counts), len(revisions.factor)))):
        at, factor, dispersion = len(counts) - 1 - age, revisions.factor[age], revisions.dispersion[age]
        if not counts[at] >= 0 or (factor == 1 and dispersion == 0):
            continue
        scaled = values[at] = counts[at] * factor
        expected, change = _expected(values[:at])
        level = np.fmax(scaled, (scaled + expected) / 2) + 1
        doubt = variance[at] = own_variance[at] = max(dispersion / level**POWER, (factor - 1) / level)
        if factor <= 1 or np.isnan(expected):
            continue
        change += variance[at - 1]
        if not counts[at] and factor > 1 + _FILLING and expected / factor > _SURELY_SOME:  # the report is not in yet
            values[at], variance[at], own_variance[at] = expected, 2 * change, 1
            continue
        surprise = np.log((scaled + 1) / (expected + 1))
        stretch = max((_TAIL_DEGREES + surprise**2 / (change + doubt)) / (_TAIL_DEGREES + 1), 1)
        # A jump is real, as those cases have been counted. A drop may as well be a slow report.
        change, doubt = change * stretch, doubt * (stretch if surprise < 0 else 1)
        # The share already counted is trusted whatever the doubt, unless the count is far too low to be that share.
        trust = max(change / (change + doubt), 1 / factor / (stretch if surprise < 0 else 1))
        values[at], variance[at] = trust * scaled + (1 - trust) * expected, trust * doubt
    return Nowcast(values, variance, own_variance)


def nowcast_quantiles(counts: Floats, revisions: Revisions) -> Floats:
    """(period, level). Where no revision is expected, every level is the count."""
    made = completed(counts, revisions)
    student = scipy.special.stdtrit(_TAIL_DEGREES, LEVELS)
    standard = student * scipy.special.ndtri(0.9) / scipy.special.stdtrit(_TAIL_DEGREES, 0.9)
    spread = np.expm1(np.sqrt(made.variance)[:, None] * standard)
    quantiles = np.maximum(made.values[:, None] + (made.values[:, None] + 1) * spread, 0)
    falls = np.append(revisions.falls, np.zeros(len(counts)))[: len(counts)][::-1]
    quantiles = np.maximum(quantiles, np.where(falls, 0, counts)[:, None])
    whole = not (counts[np.isfinite(counts)] % 1).any()
    return np.where(counts[:, None] < 0, np.nan, np.round(quantiles) if whole else quantiles)


def nowcasts(panel: Panel, fewest: int = 0) -> dict[str, Floats]:
    """Each region's quantiles (period, level) for the last periods: as many as are followed, or the `fewest`."""
    made = {}
    for series, *own in zip(panel, *expected_revisions(panel), strict=True):
        revisions = Revisions(*own)
        length = max(len(revisions.factor), fewest)
        recent = series.per_period[-length - _CHANGES_KEPT - _MOST_AVERAGED :]
        made[series.region] = nowcast_quantiles(recent, revisions)[-length:]
    return made


def settled(panel: Panel) -> Panel:
    """With the counts that are still filling up as missing."""
    kept = []
    for series, factor in zip(panel, expected_revisions(panel).factor, strict=True):
        filling = np.append(np.abs(factor - 1) > _FILLING, np.zeros(len(series.values), bool))[: len(series.values)]
        kept.append(replace(series, values=np.where(filling[::-1], np.nan, series.values)))
    return tuple(kept)


def _expected(before: Floats) -> tuple[float, float]:
    """The next count going by those `before`, and the variance of that guess on the log scale."""
    known = before[before >= 0][-_CHANGES_KEPT - _MOST_AVERAGED :]
    if not len(known) or not before[-1] >= 0:
        return np.nan, np.nan
    span = min(int(np.ceil(_STEADY_CASES / (known[-_MOST_AVERAGED:].mean() + 1))), _MOST_AVERAGED, len(known))
    means = np.convolve(known, np.ones(span) / span, "valid")
    misses = np.log1p(known[span:]) - np.log1p(means[:-1])
    change = (np.square(misses).sum() + 2 * _USUAL_CHANGE**2) / (len(misses) + 2)
    return float(means[-1]), max(float(change), 1 / (float(means[-1]) + 1))
