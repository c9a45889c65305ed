"""A calibrated model's draws, run over the fitted periods and on past the origin. Results are (draw, period)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from wabah.analysis.chances import is_over
from wabah.calibrate.drift.drifting import DRIFT, RunOn
from wabah.calibrate.model.epidemic import Course, Edit, Epidemic, Values, by_draw
from wabah.calibrate.model.likelihoods import NOISES
from wabah.calibrate.model.streams import MAIN
from wabah.common.arrays import TINY, Booleans, Floats
from wabah.common.errors import WabahError
from wabah.common.levels import quantiles_of
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.models.groups.names import compartment_members
from wabah.observations.history import HIGHEST_LEVEL
from wabah.observations.missed import spread_over_spans
from wabah.observations.units import unit_of
from wabah.observations.weekdays import along
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE

_DRAWS_FOR_R = 200
_LEAST_SOLVED = 0.9


@dataclass(frozen=True)
class Runs:
    """`known` has every quantity for each of `count` draws, and `weekdays` gives daily counts their pattern."""

    epidemic: Epidemic
    known: Values
    count: int
    weekdays: Floats

    def course(self, horizon: int, edits: Sequence[Edit] = ()) -> Course:
        return self.epidemic.course(self.known, self.count, horizon, edits)

    def pattern(self, horizon: int) -> Floats | float:
        series = self.epidemic.series
        return along(self.weekdays, len(series.dates), horizon) if series.kind == "incidence" else 1.0

    def expected(self, horizon: int) -> Values:
        """Each stream's mean count, without weekdays. It is NaN for the few draws that may fail."""
        streams = self.epidemic.expected_streams(self.course(horizon))
        if np.isfinite(streams[MAIN]).all(axis=1).mean() < _LEAST_SOLVED:
            raise WabahError("the model cannot be run to the horizon. Shorten it, or check the model's flows.")
        return streams

    def counts(self, expected: Values, rng: np.random.Generator) -> Values:
        """The `expected` streams with their noise. A survey's is the percentage who are positive."""
        epidemic, horizon = self.epidemic, expected[MAIN].shape[1] - len(self.epidemic.series.dates)
        solved, unit = np.isfinite(expected[MAIN]).all(axis=1), unit_of(epidemic.series.values)
        unit = unit if epidemic.options.drift and epidemic.options.likelihood != "normal" else 1.0
        dispersion = epidemic.dispersion(epidemic.streams[MAIN], self.known, self.count)[solved]
        means = (expected[MAIN] * self.pattern(horizon))[solved] / unit
        found = {MAIN: unit * NOISES[epidemic.options.likelihood](np.empty(0)).draw(means, dispersion, rng)}
        further = {name: each for name, each in expected.items() if name != MAIN}
        for name, counts in epidemic.with_noise(further, self.known, rng).items():
            if (tested := epidemic.streams[name].tested) is not None:
                sizes = np.pad(tested, (0, horizon), "edge")
                counts = 100 * counts / np.where(sizes > 0, sizes, np.nan)
            if (solved := np.isfinite(counts).all(axis=1)).any():
                found[name] = counts[solved]
        return found

    def forecast(self, stream: str, expected: Floats, unit: float, priors: Priors) -> SplitT:
        """The member's forecast, from a stream's `expected` counts in the periods ahead."""
        logs = np.minimum(np.log1p(np.maximum(expected, 0) / unit), HIGHEST_LEVEL)
        low, median, high = quantiles_of(logs[np.isfinite(logs).all(axis=1)], np.array([0.1, 0.5, 0.9])).T
        observed = self.epidemic.streams[stream]
        dispersion = np.median(self.epidemic.dispersion(observed, self.known, self.count))
        noise = dispersion / unit * np.exp(-median) if observed.likelihood == "normal" else np.sqrt(dispersion)
        noise = np.minimum(noise * -np.expm1(-median), 1)
        lower, upper = np.array([median - low, high - median]) / stdtrit(priors["tail_degrees"], 0.9)
        return SplitT(median, np.hypot(lower, noise), np.hypot(upper, noise), noise)

    def predicted(self, stream: str, expected: Floats, unit: float) -> Floats:
        """(period,): the median of log(1 + count) as the model had it before the count itself was seen."""
        if stream == MAIN and isinstance(self.epidemic, RunOn):
            series = self.epidemic.series
            # A count of several periods is judged by its last period's share.
            share = spread_over_spans(series.values, series.spans)[0] / np.maximum(series.values, TINY)
            expected = self.epidemic.predicted * np.where(series.spans > 1, share, 1 / self.pattern(0))
        solved = np.isfinite(expected).any(axis=1)
        return np.log1p(np.maximum(np.median(expected[solved] if solved.any() else expected, axis=0), 0) / unit)

    def reproduction(self, horizon: int) -> Floats:
        """The effective R at each period's end."""
        epidemic, course = self.epidemic, self.course(horizon)
        run = epidemic.run(course)
        some, shape = (
            np.flatnonzero(run.ok)[:: max(int(run.ok.sum()) // _DRAWS_FOR_R, 1)],
            run[epidemic.model.infected[0]].shape,
        )
        parameters = {name: np.broadcast_to(by_draw(value), shape)[some] for name, value in course.parameters.items()}
        if epidemic.options.drift:
            parameters |= {name: parameters[name] * np.exp(run[DRIFT][some]) for name in epidemic.model.transmission}
        state = {name: run[name][some] for name in epidemic.model.compartments}
        return reproduction_number(epidemic.simulator, parameters, state)

    def outcomes(self, horizon: int) -> tuple[Floats, Booleans]:
        """By each period's end: the cases in all, reported or not, and whether no one is infected any more."""
        epidemic = self.epidemic
        run = epidemic.run(self.course(horizon), [INCIDENCE, *epidemic.model.infected])
        cases = by_draw(np.asarray(epidemic.people(self.known))) * run[INCIDENCE].cumsum(axis=1)
        return cases[run.ok].round(), is_over(epidemic.model, run.outputs)[run.ok]

    def compartments(self, horizon: int) -> Values:
        """The people in each at each period's end. A model with groups also gets each compartment's total."""
        model = self.epidemic.model
        run, people = self.epidemic.run(self.course(horizon), model.compartments), self.epidemic.people(self.known)
        parts = compartment_members(model) | {name: (name,) for name in model.compartments}
        sums = {name: by_draw(np.asarray(people)) * sum(run[flat] for flat in each) for name, each in parts.items()}
        return {name: each[run.ok] for name, each in sums.items() if run.ok.any()}
