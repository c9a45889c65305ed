"""Coordinates in which the posterior of a drifting model is nearly straight.

The counts pin the drift's shocks down, but only given the fitted quantities: with fewer cases reported, more people
are immune, and every shock must make up for it. So the posterior is a thin and curved ridge, along which walkers crawl.

Across the ridge, where the quantities are held, the shocks are nearly Gaussian. Least squares finds that Gaussian for
a few hundred such sections, a spline joins them, and the walkers move in standard deviations from the ridge. The change
of variables is exact, with its Jacobian, so a poor spline costs only speed.
"""

import numpy as np

from wabah.calibrate.mcmc.mixture import StudentMixture
from wabah.calibrate.mcmc.sampler import POINTS_FITTED, Space, heights_of
from wabah.calibrate.mcmc.sections import FAR_BELOW, Sections, joined, sections_at
from wabah.calibrate.mcmc.spline import Spline
from wabah.calibrate.optimum.optimise import gaussian_draws
from wabah.calibrate.posterior import CHECKED_POINTS, Posterior
from wabah.common.arrays import Floats

_FEWEST_SURVEYS, _MOST_SURVEYS = 4, 12
_SECTIONS_PER_QUANTITY, _FEWEST_SECTIONS, _MOST_SECTIONS = 12, 64, 150  # in a survey
_SMALL_MISS, _BLUR = 0.7, 0.2  # in standard deviations
_NEAR_TOP = 6.0  # in log density


def straightened(posterior: Posterior, mode: Floats, covariance: Floats, rng: np.random.Generator) -> Space | None:
    """None where there is no ridge to follow."""
    named = len(posterior.coordinates)
    if not (0 < named < posterior.dimension and (found := _surveyed(posterior, mode, covariance, rng))):
        return None
    ridge, held, weights = found

    guess = rng.standard_normal((POINTS_FITTED, posterior.dimension))
    # The sections are blurred a little, so that no two walkers start alike.
    blur = gaussian_draws(np.zeros(named), _BLUR**2 * _spread(held, weights), POINTS_FITTED, rng)
    guess[:, :named] = rng.choice(held, POINTS_FITTED, p=weights) + blur
    guess[0, :named], guess[0, named:] = mode[:named], 0
    density = posterior.quick_density(ridge.unfolded(guess[:CHECKED_POINTS])[0])

    def log_density(points: Floats) -> Floats:
        unfolded, log_jacobians = ridge.unfolded(points)
        return np.asarray(density(unfolded) + log_jacobians)

    return Space(log_density, guess, (np.s_[:named], np.s_[named:]), lambda points: ridge.unfolded(points)[0])


def _surveyed(
    posterior: Posterior, mode: Floats, covariance: Floats, rng: np.random.Generator
) -> tuple["Ridge", Floats, Floats] | None:
    """The ridge, where its sections lie, and their importance weights. Each survey is laid around what those before
    it found, until the ridge foresees the new sections and they cover the posterior.
    """
    named = len(posterior.coordinates)
    count, needed = min(max(_SECTIONS_PER_QUANTITY * named, _FEWEST_SECTIONS), _MOST_SECTIONS), _needed(named)
    centre, spread = mode[:named], covariance[:named, :named]
    slopes = np.linalg.solve(spread, covariance[:named, named:])
    sections, surveys, ridge = sections_at(posterior, mode[None], -np.inf), list[StudentMixture](), None
    for _ in range(_MOST_SURVEYS):
        surveys.append(_survey(centre, spread))
        held = surveys[-1].draw(count, rng)
        foreseen = ridge.centres(held) if ridge else mode[named:] + (held - centre) @ slopes
        starts = _starts(posterior, held, foreseen, mode[named:])
        new = sections_at(posterior, starts, top=sections.heights.max(initial=-np.inf))
        sections = joined([sections, new])
        if len(sections.held) < 1.5 * needed:
            continue
        surveyed = np.logaddexp.reduce([survey.log_density(sections.held) for survey in surveys])
        weights = _tempered(sections.heights - surveyed, needed)
        centre, spread = weights @ sections.held, _spread(sections.held, weights)
        latest = weights[len(weights) - len(new.held) :]
        followed = ridge and len(latest) and ridge.misses(new) @ latest < _SMALL_MISS * latest.sum()
        ridge = Ridge(sections)
        if followed and len(surveys) >= _FEWEST_SURVEYS and 1 / (weights @ weights) >= 2.5 * needed:
            break
    return (ridge, sections.held, weights) if ridge else None


class Ridge:
    """The shocks' centre, and a triangular root of their covariance, as smooth functions of the fitted quantities."""

    def __init__(self, sections: Sections) -> None:
        fallen = np.sort(sections.heights)[-_needed(sections.held.shape[1])] - sections.heights
        held, centres, covariances, heights = (each[fallen < FAR_BELOW] for each in sections)
        trust = np.exp(-np.maximum(fallen[fallen < FAR_BELOW] - _NEAR_TOP, 0) / 2)
        # All is measured against the highest section, so that errors count by their size in standard deviations.
        self._root = np.linalg.cholesky(covariances[heights.argmax()])
        whitener = np.linalg.inv(self._root)
        roots, white = whitener @ np.linalg.cholesky(covariances), centres @ whitener.T
        sds, (rows, self._columns) = np.diagonal(roots, axis1=1, axis2=2), np.tril_indices(len(whitener), -1)
        self._into_rows, self._log_sd_range = np.eye(len(whitener))[rows], np.log([sds.min(axis=0), sds.max(axis=0)])
        self._middle = np.average(held, axis=0, weights=trust)
        self._axes = _bending_axes(held - self._middle, white, trust)
        values = np.hstack([white, np.log(sds), (roots / sds[:, None])[:, rows, self._columns]])
        self._spline = Spline((held - self._middle) @ self._axes, values, trust)

    def unfolded(self, points: Floats) -> tuple[Floats, Floats]:
        """Points whose shocks are standard deviations from the ridge, as the posterior has them; and log Jacobians."""
        size = len(self._root)
        values = self._spline((points[:, :-size] - self._middle) @ self._axes)
        log_sds = values[:, size : 2 * size].clip(*self._log_sd_range)
        offsets = points[:, -size:] * np.exp(log_sds)
        white = values[:, :size] + offsets + (values[:, 2 * size :] * offsets[:, self._columns]) @ self._into_rows
        return np.hstack([points[:, :-size], white @ self._root.T]), log_sds.sum(axis=1)

    def centres(self, held: Floats) -> Floats:
        return self.unfolded(np.pad(held, [(0, 0), (0, len(self._root))]))[0][:, held.shape[1] :]

    def misses(self, sections: Sections) -> Floats:
        """How many standard deviations their centres lie from the ridge."""
        errors = (self.centres(sections.held) - sections.centres)[..., None]
        return np.asarray(np.sqrt(np.abs((errors * np.linalg.solve(sections.covariances, errors)).sum(axis=(1, 2)))))


def _bending_axes(offsets: Floats, values: Floats, weights: Floats) -> Floats:
    """Scales for the spline's distances, longer in the directions along which the values bend."""
    sds = np.sqrt(np.average(np.square(offsets), axis=0, weights=weights))
    scaled, (first, second), roots = offsets / sds, np.triu_indices(len(sds)), np.sqrt(weights)[:, None]
    terms = np.column_stack([scaled[:, first] * scaled[:, second], scaled, np.ones(len(scaled))])
    bends = np.zeros((len(sds), len(sds), values.shape[1]))
    bends[first, second] = np.linalg.lstsq(terms * roots, values * roots)[0][: len(first)]
    hessians = (bends + bends.swapaxes(0, 1)).reshape(len(sds), -1)
    squares, directions = np.linalg.eigh(hessians @ hessians.T + 1e-12 * np.eye(len(sds)))
    return np.asarray(directions / sds[:, None] * np.maximum(squares / squares.max(), 1e-4) ** 0.25)


def _starts(posterior: Posterior, held: Floats, *shocks: Floats) -> Floats:
    """For each section, the point with whichever of the `shocks` fits best."""
    points = np.stack([np.hstack([held, np.broadcast_to(each, shocks[0].shape)]) for each in shocks])
    heights = heights_of(posterior.log_density, np.concatenate(points)).reshape(len(shocks), -1)
    return np.asarray(points[heights.argmax(axis=0), np.arange(len(held))])


def _survey(centre: Floats, spread: Floats) -> StudentMixture:
    """Wider than the posterior seems so far, since near its mode a quantity may seem known that is not.

    A quarter takes one quantity far, and the others with it. Another draws one from its prior, and leaves the others.
    """
    along, alone = spread / np.diag(spread)[:, None], np.eye(len(centre))
    far = 1.5 * along[:, :, None] * along[:, None] + spread
    anew = (1 - alone)[:, :, None] * spread * (1 - alone)[:, None] + alone[:, :, None] * alone[:, None]
    means = np.vstack([np.tile(centre, (1 + len(centre), 1)), centre * (1 - alone)])
    weights = np.append(1 / 2, np.full(2 * len(centre), 1 / (4 * len(centre))))
    return StudentMixture(weights, means, np.vstack([1.3 * spread[None], far, anew]), freedom=8)


def _spread(held: Floats, weights: Floats) -> Floats:
    return np.atleast_2d(np.cov(held.T, aweights=weights))


def _needed(quantities: int) -> int:
    """The fewest sections that show the spread of so many quantities."""
    return 10 + 2 * quantities


def _tempered(log_weights: Floats, needed: int) -> Floats:
    """Importance weights, flattened until their effective number is that `needed`."""
    weights = np.exp(np.maximum(log_weights - log_weights.max(), -700))
    while weights.sum() ** 2 < needed * (weights @ weights):
        weights **= 0.85
    return np.asarray(weights / weights.sum())
