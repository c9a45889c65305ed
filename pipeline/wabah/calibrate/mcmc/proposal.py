"""What each ensemble takes the posterior to be: for every mode, a mixture in coordinates that straighten it.

Points are (ensemble, point, dimension). No ensemble's proposal learns from another's walkers.
"""

from collections.abc import Sequence

import numpy as np

from wabah.calibrate.mcmc.mixture import Components, StudentMixture, fit_mixture, log_sum, picked
from wabah.calibrate.mcmc.transport import Transport, fit_transport
from wabah.calibrate.optimum.modes import Mode
from wabah.common.arrays import Booleans, Floats, Integers

_LEAST_SHARE = 0.04  # of proposals for a mode, so that one which the walkers have left is still tried
_FEWEST_POINTS = 8  # for each dimension
_MOST_COMPONENTS, _SHARED_COMPONENTS = 6, 4
_SHARED_FREEDOM = 10.0
_LARGEST_LOG_RATIO = 3.0  # of the posterior to the proposal, over the usual
_FIRST_DRAWS = 1024


class Proposal:
    """`shares` are (ensemble, mode). `shapes` has, for each mode, each ensemble's map and mixture."""

    def __init__(
        self, modes: Sequence[Mode], shares: Floats, shapes: Sequence[Sequence[tuple[Transport, Components]]]
    ) -> None:
        shares, self._modes, self._maps, self._mixtures = np.maximum(shares, _LEAST_SHARE), modes, [], []
        self.ensembles = len(shares)
        self._log_shares = np.log(shares / shares.sum(axis=1, keepdims=True))[..., None]
        for maps, mixtures in (zip(*each, strict=True) for each in shapes):
            self._maps.append(Transport(*map(np.stack, zip(*maps, strict=True))))
            self._mixtures.append(StudentMixture(Components(*map(np.stack, zip(*mixtures, strict=True)))))
        self._offsets = self._log_shares - np.stack([each.log_volume for each in self._maps], axis=1)

    @classmethod
    def around(cls, modes: Sequence[Mode], ensembles: int, rng: np.random.Generator) -> "Proposal":
        shapes = [[_shape(mode.draws(_FIRST_DRAWS, rng), None, 1, rng) for _ in range(ensembles)] for mode in modes]
        return cls(modes, np.tile([mode.share for mode in modes], (ensembles, 1)), shapes)

    @classmethod
    def shared(
        cls, mode: Mode, points: Floats, halves: Booleans, ensembles: int, rng: np.random.Generator
    ) -> "Proposal":
        """The same for all ensembles, from (point, dimension) in two independent `halves`.

        Those points are spread wider than the posterior, so the tails need be less heavy.
        """
        transport, mixture = _shape(points, halves, _SHARED_COMPONENTS, rng)
        shape = transport, mixture._replace(freedom=_SHARED_FREEDOM)
        return cls([mode], np.ones((ensembles, 1)), [[shape] * ensembles])

    def refitted(
        self, points: Floats, log_probs: Floats | None, effective: float, rng: np.random.Generator
    ) -> "Proposal":
        """To where the walkers have been, which is worth so many independent points in an ensemble.

        Points in even and in odd places are of different walkers. `log_probs` is the posterior's log density there.
        """
        ensembles, count, dimension = points.shape
        parts, halves, shapes = self._parts(points), np.arange(count) % 2 == 0, []
        owners = parts.argmax(axis=1)
        log_ratios = np.zeros((ensembles, count)) if log_probs is None else log_probs - log_sum(parts)
        numbers = (dimension + 1) * (dimension + 2) / 2  # that describe a component
        for mode in range(len(self._maps)):
            mine, shape = owners == mode, []
            components = int(np.clip(effective * mine.mean() / (3 * numbers), 1, _MOST_COMPONENTS))
            for ensemble in range(ensembles):
                own = mine[ensemble]
                if len(np.unique(points[ensemble, own, 0])) >= _FEWEST_POINTS * dimension or own.all():
                    some = np.flatnonzero(own)[_reweighted(log_ratios[ensemble, own], rng)]
                    shape.append(_shape(points[ensemble, some], halves[some], components, rng))
                else:  # too few to learn from, so the optimum's curvature serves
                    shape.append(_shape(self._modes[mode].draws(_FIRST_DRAWS, rng), None, components, rng))
            shapes.append(shape)
        shares = np.stack([(owners == mode).mean(axis=1) for mode in range(len(shapes))], axis=1)
        return Proposal(self._modes, shares, shapes)

    def step(self, points: Floats, strides: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """New points by a step that leaves the proposal as it is, and how much lower its log density is there."""
        pairs = zip(self._maps, self._mixtures, strict=True)
        steps = [mixture.near(each.straightened(points), strides, rng) for each, mixture in pairs]
        if len(steps) == 1:
            ((straight, before),) = steps
            return self._maps[0].restored(straight), before - self._mixtures[0].log_density(straight)
        parts = self._offsets + np.stack([before for _, before in steps], axis=1)
        mode = picked(np.where(strides[:, None] == 1, self._log_shares, parts), rng)
        moved = np.stack([each.restored(straight) for each, (straight, _) in zip(self._maps, steps, strict=True)])
        proposed = np.take_along_axis(moved, mode[None, ..., None], axis=0)[0]
        return proposed, log_sum(parts) - log_sum(self._parts(proposed))

    def owners(self, points: Floats) -> Integers:
        """The mode that each point most likely belongs to."""
        return self._parts(points).argmax(axis=1) if len(self._maps) > 1 else np.zeros(points.shape[:2], np.intp)

    def _parts(self, points: Floats) -> Floats:
        pairs = zip(self._maps, self._mixtures, strict=True)
        log_probs = [mixture.log_density(each.straightened(points)) for each, mixture in pairs]
        return np.asarray(self._offsets + np.stack(log_probs, axis=1))


def _reweighted(log_ratios: Floats, rng: np.random.Generator) -> Integers:
    """Places, resampled toward those where the proposal lacks most of the posterior's density.

    Walkers seldom reach such a place and then stay long, so it fills slowly. The next proposal overdoes it.
    """
    return resampled(np.clip(log_ratios - np.median(log_ratios), 0, _LARGEST_LOG_RATIO), len(log_ratios), rng.random())


def resampled(log_weights: Floats, count: int, offset: float = 0.5) -> Integers:
    """So many places in rising order, by systematic resampling. The `offset` is from 0 to 1."""
    sums = np.exp(log_weights - log_weights.max()).cumsum()
    return np.asarray(sums.searchsorted((np.arange(count) + offset) / count * sums[-1]))


def _shape(
    points: Floats, halves: Booleans | None, components: int, rng: np.random.Generator
) -> tuple[Transport, Components]:
    transport, straight = fit_transport(points, halves)
    return transport, fit_mixture(straight, components, rng)
