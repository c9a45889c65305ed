"""Forecasts from a declared model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wabah.arrays import Floats
from wabah.calibrate import transmission
from wabah.calibrate.calibration import calibrate, shock_name
from wabah.calibrate.epidemic import Course, Edit, Epidemic, Values, by_draw
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.likelihoods import NOISES
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.profile import Profile, profile
from wabah.calibrate.usable import fitted_part
from wabah.diseases import Disease
from wabah.errors import WabahError
from wabah.forecasting.forecaster import Change, Forecast, Projection, Shared, quantiles_of
from wabah.forecasting.origins import without_incomplete
from wabah.models.schema import Model, Quantity
from wabah.notes import Note
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE
from wabah.series import Panel, Series

_MOST_VALUES = 4_000_000  # draws times periods held at once
_DRAWS_FOR_R = 400
_POOR_FIT_DISPERSION = 0.5


@dataclass(frozen=True)
class DeclaredForecaster:
    name: str
    model: Model
    options: FitOptions
    disease: Disease
    incomplete: int = 0

    def learn(self, panel: Panel, seed: int) -> Shared:
        return {}

    def fit(self, series: Series, shared: Shared, method: Method, rng: np.random.Generator) -> Fit:
        part, notes = self._fitted_part(series)
        fit = calibrate(Posterior(Epidemic(self.model, self.options, self.disease, part)), method, rng)
        scatter = np.median(fit.draws.get("dispersion", 0)) if self.options.likelihood == "negative_binomial" else 0
        if scatter > _POOR_FIT_DISPERSION:
            message = "The model follows these counts poorly, and treats most of their movement as noise."
            notes += (Note(message, warning=True),)
        return replace(fit, notes=notes)

    def project(self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        epidemic = self._epidemic(series)
        known, course = self._course(epidemic, fit, horizon, rng)
        trajectories = epidemic.run(course)
        if trajectories.ok.mean() < 0.9:
            raise WabahError("the model cannot be run to the horizon. Shorten it, or check the model's flows.")
        means = epidemic.expected(course, trajectories)
        dispersion = np.broadcast_to(by_draw(known.get("dispersion", np.zeros(()))), (len(means), 1))
        noise = NOISES[self.options.likelihood](np.empty(0))
        counts = noise.draw(means[trajectories.ok], dispersion[trajectories.ok], rng)
        quantiles = quantiles_of(counts)

        some = np.flatnonzero(trajectories.ok)[:: max(len(counts) // _DRAWS_FOR_R, 1)]
        reproduction = reproduction_number(
            epidemic.simulator,
            {name: np.broadcast_to(by_draw(value), means.shape)[some] for name, value in course.parameters.items()},
            {name: trajectories[name][some] for name in self.model.compartments},
        )
        forecast = Forecast(self.name, quantiles[-horizon:], counts[:, -horizon:])
        return Projection((forecast,), quantiles[:-horizon], quantiles_of(reproduction))

    def expected_cases(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        changes: tuple[Change, ...] = (),
    ) -> Floats:
        epidemic = self._epidemic(series)
        dates = np.concatenate([epidemic.series.dates, series.future_dates(horizon)])

        def edited(change: Change, before: Floats) -> Floats:
            quantity = epidemic.quantities.get(change.parameter, Quantity())
            return np.asarray(np.clip(change.applied(before, dates, series.period), *quantity.limits))

        edits = [(change.parameter, partial(edited, change)) for change in changes]
        _, course = self._course(epidemic, fit, horizon, rng, edits)
        trajectories = epidemic.run(course, [INCIDENCE])
        return np.asarray(course.reported * trajectories[INCIDENCE])[:, -horizon:]

    def parameter_draws(self, series: Series, fit: Fit) -> tuple[Values, Floats]:
        """Every quantity, and the population in its units, for each draw."""
        epidemic, draws = self._epidemic(series), fit.pooled()
        known, count = epidemic.complete(draws), len(draws["R0"])
        parameters = {name: np.broadcast_to(value, count) for name, value in known.items()}
        return parameters, np.broadcast_to(epidemic.total(known), count)

    def profiles(self, series: Series, fit: Fit) -> list[Profile]:
        """Those that the options ask for."""
        if not self.options.profile:
            return []
        posterior = Posterior(self._epidemic(series))
        best = {estimate.name: np.asarray(estimate.least_squares) for estimate in fit.estimates}
        start = [float(coordinate.point(best[name])) for name, coordinate in posterior.coordinates.items()]
        start += [fit.draws[shock_name(knot)].mean() for knot in range(posterior.dimension - len(start))]
        names = posterior.coordinates if "all" in self.options.profile else self.options.profile
        return [profile(posterior, name, np.array(start)) for name in names]

    def _fitted_part(self, series: Series) -> tuple[Series, tuple[Note, ...]]:
        return fitted_part(without_incomplete(series, self.incomplete), self.options)

    def _epidemic(self, series: Series) -> Epidemic:
        return Epidemic(self.model, self.options, self.disease, self._fitted_part(series)[0])

    def _course(
        self, epidemic: Epidemic, fit: Fit, horizon: int, rng: np.random.Generator, edits: Sequence[Edit] = ()
    ) -> tuple[Values, Course]:
        every = fit.draws["R0"].size * (len(epidemic.series.dates) + horizon) // _MOST_VALUES + 1
        draws = {name: values[::every] for name, values in fit.pooled().items()}
        known, shocks = epidemic.complete(draws), np.empty((len(draws["R0"]), 0))
        if self.options.drift:
            past = np.column_stack([shocks, *(draws[shock_name(knot)] for knot in range(epidemic.drift.shocks))])
            shocks = transmission.with_future_shocks(past, epidemic.drift.shocks_ahead(horizon), rng)
        return known, epidemic.course(known, shocks, horizon, edits)
