"""The default forecaster's model: `seirs` with drift, over the last periods, and immune from the cases before them."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from wabah.calibrate.drift.drifting import DRIFT
from wabah.calibrate.drift.posterior import DriftPosterior
from wabah.calibrate.drift.quick import quick_fit
from wabah.calibrate.fit import Estimate, Fit, Method
from wabah.calibrate.model.epidemic import Values
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import Floats
from wabah.forecasting.fading import fading_sum
from wabah.forecasting.members.calibrated.member import Calibrated, UnfittableError, blaming_the_counts
from wabah.models.diseases import Disease
from wabah.models.loader import load_model
from wabah.models.schema import Model, Quantity
from wabah.observations.repair import Repaired
from wabah.series.periods import MEAN_DAYS, PER_YEAR

_WINDOW = 48  # periods
_DRIFT_DAYS = 25
_INFECTIOUS_SD = 0.3  # of the log
_USUAL_RECOVERY = Quantity.model_validate("1 / infectious_period")
_LEAST_POOL = 1.5  # times the most cases that were immune at once
_USUAL_POOL, _MORE_IF_NEW = 4.0, 25.0  # times that
_FEWEST_PEOPLE = 300.0
_RUNS_AT_BEST = 128
_MEANINGS = {
    "R0": "people that one case would infect today if nobody in the pool were immune",
    "R": "people that one case infects today",
    "growth": "latest growth in cases, on the log scale",
    "starting_cases": "cases at the start of the fit, plus one",
    "pool": "people who can become a reported case",
}


@cache
def _seirs() -> Model:
    """With one more parameter, the usual R, by which `beta` is fitted."""
    model = load_model("seirs")
    usual = {"meaning": "people that one case usually infects", "prior": "lognormal(log(1.1), 0.4)"}
    return model.model_copy(update={"parameters": {**model.parameters, "usual_R": Quantity.model_validate(usual)}})


class Default(Calibrated):
    @classmethod
    def of(cls, repaired: Repaired, disease: Disease, weekdays: Floats) -> "Default":
        series, days = repaired.series, MEAN_DAYS[repaired.series.period]
        cases = np.maximum(np.nan_to_num(series.per_period), 0)
        cases *= days / disease.infectious_days if series.kind == "prevalence" else 1
        waning = days / disease.immunity_days
        immune = fading_sum(cases, math.exp(-waning)) * -math.expm1(-waning) / waning
        # Silence before the first count, or after the last, must not push the counts out of the window.
        (counted,) = np.nonzero(series.values >= 0)
        first = int(max(counted[-1] + 1 - _WINDOW, counted[0])) if len(counted) else 0
        infected = cases.max(initial=0) * (disease.latent_days + disease.infectious_days) / days
        smallest = _LEAST_POOL * float(immune.max(initial=0) + infected) + repaired.unit
        pool: dict[str, dict[str, object]]
        # More cases than people means that the population is only a rate's denominator.
        if series.population and smallest < 0.8 * series.population:
            share = max(disease.reported_share, 2 * smallest / series.population)
            pool = {
                "reporting": {
                    "prior": f"lognormal({math.log(share)}, 1.2)",
                    "bounds": (smallest / series.population, 1),
                }
            }
        else:
            # An outbreak that is only beginning says little of how far it can go.
            newest = 1 - immune[: -max(round(7 / days), 1)].max(initial=0) / immune.max() if immune.any() else 0
            usual = max(_USUAL_POOL * _MORE_IF_NEW**newest * smallest, _FEWEST_PEOPLE * repaired.unit)
            pool = {"population": {"prior": f"lognormal({math.log(usual)}, 1.5)", "bounds": (smallest, None)}}
            series = replace(series, population=None)
        # The counts tell R, and hardly R0. Fitting the latter would bend the posterior into a ridge.
        beta = f"usual_R * gamma / (1 - {immune[first:].mean()} / (reporting * N))"
        opening = series.per_period[first:]
        start = float(np.mean(opening[opening >= 0][:2])) + 0.1 * repaired.unit if len(counted) else 1.0
        options = {
            "drift": True,
            "starts": 1,
            "window": max(len(cases) - first, 3),
            # The window holds two years or more of such periods, and so can show a season.
            "season": disease.seasonality >= 1 and 1 < PER_YEAR[series.period] <= _WINDOW / 2,
            "parameters": {
                "beta": beta,
                "omega": "1 / immunity_period",
                "drift_days": _DRIFT_DAYS,
                "initial_cases": start,
                **pool,
            },
            "initial": {"R": f"{immune[first - 1] if first else 0} / reporting"},
        }
        return cls(_seirs(), FitOptions.model_validate(options), disease, series, weekdays)

    @property
    def posterior(self) -> DriftPosterior:
        """Counts say next to nothing of how long people are infectious, so this takes the disease's usual time."""
        return DriftPosterior(self.drifting.holding("gamma", _USUAL_RECOVERY))

    def fit(self, method: Method, rng: np.random.Generator, in_full: bool = True) -> Fit:
        """With rows for today's transmission before those of the model's own quantities.

        Each draw of the `posterior` gets an infectious time from the prior. The fit has no remarks: the model is one
        member of three, so its following the counts poorly is no cause for a warning.
        """
        with blaming_the_counts():
            fit = quick_fit(self.posterior, method, rng, in_full)
        shape = fit.draws["usual_R"].shape
        # A walker that stays put repeats its draw, which keeps its infectious time and so need be run only once.
        labels = fit.draws["usual_R"] if method == "emcee" else np.arange(math.prod(shape))
        _, distinct, which = np.unique(labels.ravel(), return_index=True, return_inverse=True)
        which = which.reshape(shape)
        gamma = np.exp(rng.normal(0, _INFECTIOUS_SD, len(distinct)))[which] / self.disease.infectious_days
        fit = replace(fit, draws=fit.draws | {"gamma": gamma})
        if not in_full:
            return fit
        best = {each.name: each.least_squares for each in fit.estimates} | {"gamma": 1 / self.disease.infectious_days}
        pooled = fit.pooled()
        # Even at the optimum today's state is uncertain, so that is run many times as well.
        both = {name: np.append(pooled[name][distinct], [best[name]] * _RUNS_AT_BEST) for name in self.drifting.fitted}
        found = self._today(both, rng)
        today = {name: each[which] for name, each in found.items()}
        # Each of these rests on all of the quantities, so it is credited with the worst of their diagnostics.
        ess, rhat = min(each.ess for each in fit.estimates), max(each.rhat for each in fit.estimates)
        rows = [
            Estimate(
                name,
                _MEANINGS[name],
                least_squares=float(np.nanmedian(found[name][-_RUNS_AT_BEST:])),
                stderr=float(np.nanstd(each)),
                ess=ess,
                rhat=rhat,
            )
            for name, each in today.items()
        ]
        fixed = {name: value for name, value in fit.fixed.items() if name not in fit.draws}
        fixed |= {"latent_days": self.disease.latent_days, "infectious_days": self.disease.infectious_days}
        return replace(fit, draws=fit.draws | today, estimates=(*rows, *fit.estimates), fixed=fixed)

    def _today(self, draws: Values, rng: np.random.Generator) -> Values:
        runs = self._run_on(draws, len(draws["gamma"]), rng)
        known, course, unit = runs.known, runs.course(1), self.drifting.unit
        run = runs.epidemic.run(course)
        cases = runs.epidemic.expected(course, run)
        logs = np.log1p(cases[:, -3:-1] / unit)
        beta = np.broadcast_to(np.asarray(course.parameters["beta"]).T, run["S"].shape[::-1])[-2]
        solved = np.flatnonzero(run.ok)
        if not len(solved):
            raise UnfittableError("the model cannot be run through these counts.")
        r0 = beta * np.exp(run[DRIFT][:, -2]) / known["gamma"]
        found = {
            "R0": r0,
            "R": r0 * run["S"][:, -2] / known["population"],
            "growth": logs[:, -1] - logs[:, 0],
            "starting_cases": cases[:, 0] + 1,
            "pool": known["population"] * known["reporting"],
        }
        return {name: np.where(run.ok, each, np.resize(each[solved], runs.count)) for name, each in found.items()}
