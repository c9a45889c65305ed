"""A model exactly as it was declared: fitted to one region, and run on past the origin."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wabah.calibrate.calibration import calibrate, shock_name
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model import transmission
from wabah.calibrate.model.epidemic import Course, Edit, Epidemic, Values, by_draw
from wabah.calibrate.model.likelihoods import NOISES
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.model.usable import fitted_part
from wabah.calibrate.optimum.profile import Profile, profile
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.forecasting.projection import Change
from wabah.models.diseases import Disease
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.groups.names import compartment_members
from wabah.models.schema import Model, Quantity
from wabah.observations.weekdays import WEEK, Pattern
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE
from wabah.series.panel import Series
from wabah.series.periods import MEAN_DAYS, lengths

_MOST_VALUES = 4_000_000  # draws times periods held at once
_DRAWS_FOR_R = 400
_DRAWS_FOR_COMPARTMENTS = 1000


class Run(NamedTuple):
    """(draw, period) over the fitted periods and the horizon: counts with their noise, and the effective R."""

    counts: Floats
    reproduction: Floats


class UnfittableError(WabahError):
    """The model and its options are sound, but cannot follow this region's counts."""


@contextmanager
def _blaming_the_counts() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        raise UnfittableError(
            str(error) if isinstance(error, WabahError) else f"numerical failure ({error})."
        ) from None


class Declared:
    """`series` is repaired. `pattern` gives daily counts their weekdays."""

    def __init__(self, model: Model, options: FitOptions, disease: Disease, series: Series, pattern: Pattern) -> None:
        with _blaming_the_counts():
            part, self._notes = fitted_part(series, options)
        self._epidemic, self._pattern = Epidemic(model, options, disease, part), pattern
        self._model, self._options = model, options

    @property
    def end_time(self) -> float:
        """The model's `t` at the origin."""
        series, timeline = self._epidemic.series, self._epidemic.timeline
        days = lengths(timeline.dates(series, 0), series.period).sum()
        return timeline.t + float(days) / MEAN_DAYS[self._model.time_unit]

    def fit(self, method: Method, rng: np.random.Generator) -> Fit:
        posterior = Posterior(self._epidemic)
        with _blaming_the_counts() if posterior.dimension else nullcontext():
            fit = calibrate(posterior, method, rng)
        return replace(fit, notes=self._notes + fit.notes)

    def run(self, fit: Fit, horizon: int, rng: np.random.Generator) -> Run:
        known, course = self._course(fit, horizon, rng)
        trajectories = self._epidemic.run(course)
        if trajectories.ok.mean() < 0.9:
            raise UnfittableError("the model cannot be run to the horizon. Shorten it, or check the model's flows.")
        means = self._epidemic.expected(course, trajectories) * self._weekdays(horizon)
        dispersion = self._epidemic.dispersion(self._epidemic.streams[MAIN], known, len(means))
        noise = NOISES[self._options.likelihood](np.empty(0))
        some = np.flatnonzero(trajectories.ok)[:: max(int(trajectories.ok.sum()) // _DRAWS_FOR_R, 1)]
        reproduction = reproduction_number(
            self._epidemic.simulator,
            {name: np.broadcast_to(by_draw(value), means.shape)[some] for name, value in course.parameters.items()},
            {name: trajectories[name][some] for name in self._model.compartments},
        )
        return Run(noise.draw(means[trajectories.ok], dispersion[trajectories.ok], rng), reproduction)

    def streams(self, fit: Fit, horizon: int, rng: np.random.Generator) -> Values:
        """(draw, period) of each further stream, as `run` gives the counts. A survey's is the percentage positive."""
        epidemic, found = self._epidemic, {}
        for name, counts in epidemic.draw_streams(self._course(fit, horizon, rng)[1], rng).items():
            if (tested := epidemic.streams[name].tested) is not None:
                sizes = np.pad(tested, (0, horizon), "edge")
                counts = 100 * counts / np.where(sizes > 0, sizes, np.nan)
            if name != MAIN and (solved := np.isfinite(counts).all(axis=1)).any():
                found[name] = counts[solved]
        return found

    def compartments(self, fit: Fit, horizon: int, rng: np.random.Generator) -> Values:
        """(draw, period) of the people in each, at the end of the fitted periods and of those in the horizon.

        A model with groups also gets each compartment's total.
        """
        known, course = self._course(fit, horizon, rng, most=_DRAWS_FOR_COMPARTMENTS)
        run = self._epidemic.run(course, self._model.compartments)
        people = by_draw(np.asarray(known["population"] / self._epidemic.total(known)))
        parts = compartment_members(self._model) | {name: (name,) for name in self._model.compartments}
        return {
            name: (people * sum(run[flat] for flat in each))[run.ok] for name, each in parts.items() if run.ok.any()
        }

    def expected_cases(self, fit: Fit, horizon: int, rng: np.random.Generator, changes: Sequence[Change]) -> Floats:
        series = self._epidemic.series
        dates = np.concatenate([series.dates, series.future_dates(horizon)])

        def edited(change: Change, before: Floats) -> Floats:
            names = () if change.scales_transmission else addressed_parameters(self._model, change.parameter)
            limits = next((self._epidemic.quantities[name] for name in names), Quantity()).limits
            return np.asarray(np.clip(change.applied(before, dates, series.period), *limits))

        _, course = self._course(fit, horizon, rng, [(each.parameter, partial(edited, each)) for each in changes])
        cases = course.reported * self._epidemic.run(course, [INCIDENCE])[INCIDENCE] * self._weekdays(horizon)
        return np.asarray(cases[:, -horizon:])

    def parameter_draws(self, fit: Fit) -> tuple[Values, Floats]:
        """Every quantity, and the population in its units, for each draw."""
        draws = fit.pooled()
        known, count = self._epidemic.complete(draws), len(draws["R0"])
        parameters = {name: np.broadcast_to(value, count) for name, value in known.items()}
        return parameters, np.broadcast_to(self._epidemic.total(known), count)

    def profiles(self, fit: Fit) -> list[Profile]:
        """Those that the options ask for."""
        if not self._options.profile:
            return []
        posterior = Posterior(self._epidemic)
        best = {estimate.name: np.asarray(estimate.least_squares) for estimate in fit.estimates}
        start = [float(coordinate.point(best[name])) for name, coordinate in posterior.coordinates.items()]
        start += [fit.draws[shock_name(knot)].mean() for knot in range(posterior.dimension - len(start))]
        names = posterior.coordinates if "all" in self._options.profile else self._options.profile
        return [profile(posterior, name, np.array(start)) for name in names]

    def _weekdays(self, horizon: int) -> Floats | float:
        fitted, shares = len(self._epidemic.series.dates), self._pattern.shares
        if len(shares) < WEEK or self._epidemic.series.kind != "incidence":
            return 1.0
        return np.resize(np.roll(WEEK * shares, fitted), fitted + horizon)

    def _course(
        self, fit: Fit, horizon: int, rng: np.random.Generator, edits: Sequence[Edit] = (), most: int = _MOST_VALUES
    ) -> tuple[Values, Course]:
        epidemic = self._epidemic
        count = fit.draws["R0"].size
        every = max(count * (len(epidemic.series.dates) + horizon) // _MOST_VALUES + 1, count // most)
        draws = {name: values[::every] for name, values in fit.pooled().items()}
        known, shocks = epidemic.complete(draws), np.empty((len(draws["R0"]), 0))
        if self._options.drift:
            past = np.column_stack([shocks, *(draws[shock_name(knot)] for knot in range(epidemic.drift.shocks))])
            shocks = transmission.with_future_shocks(past, epidemic.drift.shocks_ahead(horizon), rng)
        return known, epidemic.course(known, shocks, horizon, edits)
