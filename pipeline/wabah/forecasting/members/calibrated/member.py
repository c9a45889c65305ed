"""A model fitted to one region, in that region's population and calendar."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wabah.calibrate.calibration import calibrate
from wabah.calibrate.drift.drifting import Drifting, RunOn
from wabah.calibrate.drift.posterior import DriftPosterior
from wabah.calibrate.drift.quick import quick_draws
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model.epidemic import Epidemic, Values
from wabah.calibrate.model.usable import fitted_part
from wabah.calibrate.optimum.profile import Profile, profile
from wabah.calibrate.options import FitOptions
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.outbreaks import Outbreaks
from wabah.common.arrays import Dates, Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting.members.calibrated.runs import Runs
from wabah.models.diseases import Disease
from wabah.models.expression import parse
from wabah.models.schema import Model, Quantity
from wabah.series.panel import Series

_MOST_VALUES = 4_000_000  # draws times periods held at once
_MOST_OUTBREAKS = 1000
_FEWEST_FOR_CONSTANT = 3  # counts


class UnfittableError(WabahError):
    """The model and its options are sound, but cannot follow this region's counts."""


@contextmanager
def blaming_the_counts() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        raise UnfittableError(
            str(error) if isinstance(error, WabahError) else f"numerical failure ({error})."
        ) from None


@dataclass(frozen=True)
class Calibrated:
    """`series` is repaired, and `weekdays` are its effects. `counters` name sums of flows for runs to record."""

    model: Model
    options: FitOptions
    disease: Disease
    series: Series
    weekdays: Floats
    counters: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @cached_property
    def constant(self) -> Epidemic:
        return Epidemic(self.model, self.options, self.disease, self._part(_FEWEST_FOR_CONSTANT)[0], self.counters)

    @cached_property
    def drifting(self) -> Drifting:
        model, options = with_transmission(self.model), self.options.model_copy(update={"drift": True})
        return Drifting(model, options, self.disease, self._part(1)[0], self.weekdays, self.counters)

    @property
    def posterior(self) -> Posterior:
        return DriftPosterior(self.drifting) if self.options.drift else Posterior(self.constant)

    def fit(self, method: Method, rng: np.random.Generator, in_full: bool = True) -> Fit:
        """As the options declare it: with constant transmission, unless they ask for drift."""
        posterior = self.posterior
        with blaming_the_counts() if posterior.dimension else nullcontext():
            fit = calibrate(posterior, method, rng)
        return replace(fit, notes=self._part(1)[1] + fit.notes)

    def is_constant(self, fit: Fit) -> bool:
        """Whether the fit is of this model with constant transmission. One that failed is not."""
        return not self.options.drift and bool(fit.estimates) and fit.has(self.constant.fitted)

    def parameter_draws(self, fit: Fit) -> tuple[Model, Values, Floats]:
        """The model, and for each draw every quantity and the population in the model's units."""
        epidemic, count = self.drifting if self.options.drift else self.constant, fit.draws["R0"].size
        known = epidemic.complete(fit.pooled())
        parameters = {name: np.broadcast_to(value, count) for name, value in known.items()}
        return self.model, parameters, np.broadcast_to(epidemic.total(known), count)

    def profiles(self, fit: Fit) -> list[Profile]:
        """Those that the options ask for."""
        if not self.options.profile:
            return []
        posterior, best = self.posterior, {each.name: np.asarray(each.least_squares) for each in fit.estimates}
        start = np.array([float(coordinate.point(best[name])) for name, coordinate in posterior.coordinates.items()])
        names = posterior.coordinates if "all" in self.options.profile else self.options.profile
        return [profile(posterior, name, start) for name in names]

    def log_likelihood_by_count(self, fit: Fit, rng: np.random.Generator) -> dict[str, tuple[Dates, Floats]]:
        """For each stream, the dates of its counts and their log-likelihoods (draw, count)."""
        posterior, draws = self.posterior, fit.pooled()
        epidemic, dates = posterior.epidemic, posterior.epidemic.timeline.dates(posterior.epidemic.series, 0)
        if not fit.has(posterior.coordinates):
            return {}
        points = np.column_stack([each.point(draws[name]) for name, each in posterior.coordinates.items()])
        if self.options.stochastic:
            posterior = Posterior(Outbreaks(epidemic, posterior.known(points), len(points), rng))
        found = posterior.log_likelihood_by_count(points)
        return {name: (dates[posterior.counts[name].ends], each) for name, each in found.items() if each.size}

    def without_drift(self, fit: Fit, horizon: int, rng: np.random.Generator, most: int = _MOST_VALUES) -> Runs:
        """The draws of a fit with constant transmission, run as they were fitted."""
        epidemic, count = self.constant, fit.draws["R0"].size
        most = min(most, _MOST_OUTBREAKS) if self.options.stochastic else most
        draws = _thinned(fit.pooled(), min(count, most, _MOST_VALUES // (len(epidemic.series.dates) + horizon)))
        known, count = epidemic.complete(draws), len(draws["R0"])
        if self.options.stochastic:
            epidemic = Outbreaks(epidemic, known, count, rng)
        return Runs(epidemic, known, count, self.weekdays)

    def with_drift(self, fit: Fit, count: int, rng: np.random.Generator) -> Runs:
        """So many draws, filtered through the counts and run on with transmission that drifts.

        A fit that held transmission constant is surer of its quantities than it could be with drift, so its draws are
        kept only as far as `quick_draws` finds that they still hold.
        """
        epidemic, draws = self.drifting, fit.pooled()
        if not fit.has(epidemic.fitted):
            with blaming_the_counts():
                posterior = DriftPosterior(epidemic)
                draws = posterior.named(quick_draws(posterior, count, rng, draws)[1])
        return self._run_on(_thinned({name: draws[name] for name in epidemic.fitted}, count), count, rng)

    def _run_on(self, draws: Values, count: int, rng: np.random.Generator) -> Runs:
        with blaming_the_counts():
            known = self.drifting.complete(draws)
            return Runs(RunOn(self.drifting, known, count, rng), known, count, self.weekdays)

    def _part(self, fewest: int) -> tuple[Series, tuple[Note, ...]]:
        with blaming_the_counts():
            return fitted_part(self.series, self.options, fewest)


def with_transmission(model: Model) -> Model:
    """A model that names no `transmission` gets one: a factor on its new infections."""
    if model.transmission:
        return model
    infections = [name for name, flow in model.flows.items() if flow.new_infections]
    scaled = with_factor(model, "wabah_transmission", infections)
    return scaled.model_copy(update={"transmission": ("wabah_transmission",)})


def with_factor(model: Model, factor: str, flows: list[str]) -> Model:
    """With one more parameter, of 1, that multiplies these flows."""
    scaled = {
        name: model.flows[name].model_copy(update={"rate": parse(f"{factor} * ({model.flows[name].rate})")})
        for name in flows
    }
    parameters = {**model.parameters, factor: Quantity.model_validate(1)}
    return model.model_copy(update={"flows": model.flows | scaled, "parameters": parameters})


def _thinned(draws: Values, count: int) -> Values:
    """Evenly spaced, and repeated if there are too few."""
    return {name: each[np.arange(count) * len(each) // count] for name, each in draws.items()}
