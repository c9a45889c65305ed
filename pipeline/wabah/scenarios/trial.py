"""Run the calibrated model under one set of changes after another, always with the same draws and the same luck."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.calibrate.model.epidemic import Course, Edit, by_draw
from wabah.calibrate.model.streams import MAIN
from wabah.common import seeds
from wabah.common.arrays import Floats
from wabah.forecasting.members.calibrated.member import with_factor, with_transmission
from wabah.forecasting.region import RegionForecaster
from wabah.models.groups.addresses import addressed_parameters, in_groups, infections_in
from wabah.models.priors import parse_prior
from wabah.models.schema import Model
from wabah.ode.simulator import INCIDENCE
from wabah.scenarios.changes import Change, is_transmission

DRAWS = 1000


class Measure(NamedTuple):
    """A stream in one group, or in everyone if that is "". Its `parts` are flows or compartments."""

    stream: str
    group: str
    incidence: bool
    parts: tuple[str, ...]

    @property
    def outputs(self) -> tuple[str, ...]:
        """The simulator's. The space keeps a counter's name apart from every compartment."""
        if not self.incidence:
            return self.parts
        return (INCIDENCE if (self.stream, self.group) == (MAIN, "") else f"{self.stream} in [{self.group}]",)


class Trial:
    """`addresses` are all that any change will name. The first of `measures` is the cases."""

    def __init__(
        self, region: RegionForecaster, fit: Fit, addresses: Iterable[str], horizon: int, rng: np.random.Generator
    ) -> None:
        model, self._factors = with_transmission(region.model.model), dict[str, str]()
        # Where the groups share one transmission parameter, a change to some of them scales their new infections.
        for address in dict.fromkeys(addresses):
            if flows := infections_in(model, address):
                self._factors[address] = f"wabah_factor_{len(self._factors)}"
                model = with_factor(model, self._factors[address], list(flows))
        measures = list(_measures(model))
        self.measures, self._horizon = measures[:1] if region.forecaster.model is None else measures, horizon
        counters = {each.outputs[0]: each.parts for each in self.measures[1:] if each.incidence}
        calibrated = replace(region.model, model=model, counters=counters)
        if region.forecaster.combines:
            self.runs = calibrated.with_drift(fit, DRAWS, rng)
        else:
            self.runs = calibrated.without_drift(fit, horizon, rng, DRAWS)
        self._luck, series = int(rng.integers(2**63)), self.runs.epidemic.series
        self._dates = np.concatenate([series.dates, series.future_dates(horizon)])

    def under(self, changes: Sequence[Change], measures: Sequence[Measure]) -> list[Floats]:
        """(draw, period ahead) of each measure, without the noise of reporting. A draw that fails is NaN."""
        course = self.runs.course(self._horizon, list(self._edits(changes)))
        run = self.runs.epidemic.run(course, list(dict.fromkeys(name for each in measures for name in each.outputs)))
        amounts = (self._reported(each, course) * sum(run[name] for name in each.outputs) for each in measures)
        return [each[:, -self._horizon :] for each in amounts]

    def limits(self, address: str) -> tuple[float, float]:
        if is_transmission(address):
            return 0.0, np.inf
        epidemic = self.runs.epidemic
        limits = np.array([epidemic.quantities[name].limits for name in addressed_parameters(epidemic.model, address)])
        return float(limits[:, 0].max()), float(limits[:, 1].min())

    def _edits(self, changes: Sequence[Change]) -> Iterator[Edit]:
        """One for all of a parameter's phases, so that two which meet within a period share its days."""
        for sets, address in sorted(
            dict.fromkeys((each.sets, each.parameter) for each in changes), key=lambda key: -key[0]
        ):
            phases = [each for each in changes if (each.sets, each.parameter) == (sets, address)]
            yield self._factors.get(address, address), partial(self._changed, phases)

    def _changed(self, phases: Sequence[Change], before: Floats) -> Floats:
        after, limits = before, self.limits(phases[0].parameter)
        for change in phases:
            amount = change.amount
            if isinstance(amount, str):  # the same distribution is the same unknown, in every phase and scenario
                prior = parse_prior(amount).resolve({}, *(limits if change.sets else (0, np.inf)))
                amount = self._drawn(prior.quantile, change.parameter, amount)
            target = np.clip(by_draw(np.asarray(amount, float)) * (1 if change.sets else before), *limits)
            after = after + change.share(self._dates, self.runs.epidemic.series.period) * (target - before)
        return after

    def _drawn(self, quantile: Callable[[Floats], Floats], *labels: str) -> Floats:
        return quantile((seeds.generator(self._luck, *labels).permutation(self.runs.count) + 0.5) / self.runs.count)

    def _reported(self, measure: Measure, course: Course) -> Floats:
        """What turns the model's amounts into a stream's counts. A survey's stream stands for all the people in it."""
        epidemic, people = self.runs.epidemic, by_draw(np.asarray(self.runs.epidemic.people(course.known)))
        if measure.stream == MAIN:
            return course.reported * self.runs.pattern(self._horizon)
        for tied in (
            each for each in epidemic.streams.values() if each.stream == measure.stream and each.tested is None
        ):
            scale = epidemic.scale(course, tied, epidemic.timeline.lead + len(self._dates))
            return scale[:, -len(self._dates) :]
        share = epidemic.model.observe.streams[measure.stream].reporting
        if share is not None and share.prior is not None:
            prior = share.prior.resolve(epidemic.constants, share.limits[0], min(share.limits[1], 1))
            return people * by_draw(self._drawn(prior.quantile, measure.stream))
        if share is not None and share.value is not None and share.value.names <= course.known.keys():
            return people * by_draw(np.asarray(share.value.evaluate(course.known), float))
        return people


def _measures(model: Model) -> Iterator[Measure]:
    whole = [Measure(MAIN, "", True, model.incidence)]
    whole += [
        Measure(name, "", bool(each.incidence), each.incidence or each.prevalence)
        for name, each in model.observe.streams.items()
    ]
    labels = [label for sizes in model.grouping.sizes.values() for label in sizes] if model.grouping else []
    for measure in whole:
        yield measure
        for label in labels:
            if parts := in_groups(model, measure.parts, label, measure.incidence):
                yield measure._replace(group=label, parts=parts)
