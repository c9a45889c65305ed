"""The default forecaster: an SEIRS model with drifting transmission and a pooled trend, weighted and calibrated."""

from dataclasses import dataclass, field

import numpy as np

from wabah.arrays import Floats
from wabah.calibrate.fit import Fit, Method
from wabah.diseases import Disease
from wabah.errors import WabahError
from wabah.forecasting.default import days
from wabah.forecasting.default.fitting import fit_window, points_of
from wabah.forecasting.default.lessons import Lessons, learn, lessons_for
from wabah.forecasting.default.outlook import Outlook
from wabah.forecasting.default.settings import Ingredients
from wabah.forecasting.forecaster import TRANSMISSION, Change, Forecast, Projection, Shared, quantiles_of
from wabah.series import Panel, Series

NAME = "default"
MEMBERS = (f"{NAME}:ode", f"{NAME}:trend")
_DRAWS_FOR_BANDS = 401


@dataclass(frozen=True)
class DefaultForecaster:
    """`incomplete` is the number of last periods still filling up. They are left out of the fit."""

    disease: Disease
    incomplete: int = 0
    ingredients: Ingredients = field(default_factory=Ingredients)

    @property
    def name(self) -> str:
        return NAME

    def learn(self, panel: Panel, seed: int) -> Shared:
        return learn(panel, self.disease, self.incomplete, self.ingredients)

    def fit(self, series: Series, shared: Shared, method: Method, rng: np.random.Generator) -> Fit:
        if not np.isfinite(series.values).any():
            raise WabahError(f"Region '{series.region}' has no counts. Give it at least one, or leave it out.")
        return fit_window(lessons_for(series, shared, self.disease), method, rng)

    def project(self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator) -> Projection:
        lessons, outlook = self._outlook(series, shared, fit, horizon, rng)
        block, whole, most = len(lessons.pattern.shares), _whole_numbers(series), _most_possible(series)

        def by_period(before: Floats, sums: Floats) -> Floats:
            rates = days.daily_rates(np.expm1(before), sums, lessons.pattern)
            return np.minimum(days.shared_out(rates, lessons.pattern, whole, rng), most)

        reported = outlook.reported
        paths = [by_period(reported[:, -1], sums)[:, :horizon] for sums in outlook.counts()]
        few = np.linspace(0, len(reported) - 1, _DRAWS_FOR_BANDS).astype(int)
        fitted = quantiles_of(by_period(reported[few, 0], outlook.fitted_counts()[few]))[-len(series.values) :]
        by_step = quantiles_of(np.hstack([outlook.past_reproduction[few], outlook.course.reproduction[few]]))
        first = len(lessons.logs) * block - len(fitted)
        reproduction = days.between_middles(by_step.T, block).T[first : first + len(fitted) + horizon]
        ode_weight = float(outlook.ode_weight.mean())
        return Projection(
            tuple(Forecast(name, quantiles_of(made), made) for name, made in zip((NAME, *MEMBERS), paths, strict=True)),
            fitted,
            reproduction,
            dict(zip(MEMBERS, (ode_weight, 1 - ode_weight), strict=True)),
        )

    def expected_cases(
        self,
        series: Series,
        shared: Shared,
        fit: Fit,
        horizon: int,
        rng: np.random.Generator,
        changes: tuple[Change, ...] = (),
    ) -> Floats:
        """The ensemble's expected cases, times what the changes do to the ODE's."""
        lessons, outlook = self._outlook(series, shared, fit, horizon, rng)
        sums, block = outlook.expected(), len(lessons.pattern.shares)
        rates = days.daily_rates(np.expm1(outlook.reported[:, -1]), sums, lessons.pattern)
        cases = rates.reshape(len(sums), -1)[:, :horizon]
        if changes:
            factor = _transmission_factor(changes, series.origin, sums.shape[1], lessons.epidemic.step_days)
            effect = np.pad(outlook.run(factor).levels - outlook.course.levels, [(0, 0), (1, 0)])
            begun = series.future_dates(horizon) >= min(change.start for change in changes)
            cases = cases * np.exp(days.between_middles(effect, block)[:, block : block + horizon] * begun)
        return np.minimum(cases, _most_possible(series))

    def _outlook(
        self, series: Series, shared: Shared, fit: Fit, horizon: int, rng: np.random.Generator
    ) -> tuple[Lessons, Outlook]:
        lessons = lessons_for(series, shared, self.disease)
        steps = -(-horizon // len(lessons.pattern.shares))
        return lessons, Outlook(lessons, *points_of(fit, lessons), steps, rng)


def _whole_numbers(series: Series) -> bool:
    return not np.any(series.values % 1 > 0)


def _most_possible(series: Series) -> float:
    return np.inf if series.population is None else max(np.floor(series.population), float(np.nanmax(series.values)))


def _transmission_factor(changes: tuple[Change, ...], origin: np.datetime64, steps: int, step_days: float) -> Floats:
    """The mean factor in each of the ODE's steps, the first of which starts half a step before the origin."""
    dates = origin + np.arange(1, int(steps * step_days) + 2)
    daily = np.ones(len(dates))
    for change in changes:
        if change.parameter != TRANSMISSION or change.value is not None:
            raise WabahError(
                f"The default forecaster's scenarios can only multiply '{TRANSMISSION}'. "
                f"Name a model to set '{change.parameter}'."
            )
        daily = change.applied(daily, dates, "day")
    edges = (np.arange(steps + 1) - 0.5) * step_days
    added = np.interp(edges, np.arange(len(dates) + 1), np.append(0, np.cumsum(daily - 1)))
    return np.asarray(np.maximum(1 + np.diff(added) / step_days, 0))
