"""`wabah.posterior`: a fit that can be asked for more than its summary."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from wabah.analysis.chances import chances, check_size, major_size
from wabah.api import warn
from wabah.api.arguments import ModelChoice, panel_of, runner_of
from wabah.api.fitting import fit_each
from wabah.api.notebook import archive
from wabah.api.tables import forecast_table, parameter_table, relabelled
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.model.streams import MAIN
from wabah.common import yamlfile
from wabah.common.errors import WabahError, at, check_known, suggest
from wabah.forecasting.horizon import DEFAULT_HORIZON, checked_horizon
from wabah.forecasting.learned import Shared
from wabah.forecasting.running import Failure, Runner, predictions_of
from wabah.forecasting.tables import summaries
from wabah.forecasting.tables.predictions import wide_table
from wabah.models.groups.names import compartment_members
from wabah.scenarios.changes import check_scenario
from wabah.scenarios.effects import Tables, scenario_tables
from wabah.scenarios.options import Scenario
from wabah.series.panel import TIDY_COLUMNS, WHOLE_AREA, Kind, Panel, Series, dates_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Scenarios = Mapping[str, Mapping[str, Any] | Sequence[Mapping[str, Any]]]
"""By name, each as a config has it: one phase, or a list of them."""


def posterior(
    series: pd.DataFrame,
    model: ModelChoice = None,
    *,
    period: str | None = None,
    disease: str | None = None,
    method: Method = "emcee",
    seed: int = 0,
    kind: Kind | None = None,
    population: float | None = None,
    incomplete: int = 0,
    predictors: str | Sequence[str] | None = None,
    **options: Any,
) -> "Fitted":
    """Calibrate a model as `fit` does, and keep the whole posterior."""
    panel = panel_of(series, period, kind, population)
    runner = runner_of(model, options, disease, method, seed, incomplete, predictors)
    return Fitted(_kept(series, population), panel, runner, *fit_each(runner, panel))


def load_posterior(path: str | Path) -> "Fitted":
    """Open what `save` wrote. It needs neither the model's file nor the data's."""
    table, panel, runner, fits = archive.load(Path(path))
    return Fitted(table, panel, runner, runner.forecaster.learn(panel), fits)


def _kept(series: pd.DataFrame, population: float | None) -> pd.DataFrame:
    """A copy of the columns that a fit reads, in types that can be saved."""
    columns: dict[str, Any] = {}
    for name, column in series.items():
        if name in ("date", "as_of"):
            columns[name] = dates_in(series, name).astype("datetime64[s]")
        elif pd.api.types.is_numeric_dtype(column):
            columns[str(name)] = column.array
        elif name in TIDY_COLUMNS:
            columns[name] = (column.map(str) if name == "region" else pd.to_numeric(column, errors="coerce")).array
    return pd.DataFrame(columns | ({} if population is None else {"population": population}))


@dataclass(frozen=True, repr=False, eq=False)
class Fitted:
    """The posterior of each region that could be fitted. `fitted[region]` is that of one."""

    _table: pd.DataFrame
    _panel: Panel
    _runner: Runner
    _shared: Shared
    _fits: Mapping[str, Fit]

    @property
    def regions(self) -> list[str]:
        return list(self._fits)

    @property
    def converged(self) -> bool | None:
        """In every region; None for `laplace`, which has nothing to converge."""
        return None if self._runner.method == "laplace" else all(fit.converged for fit in self._fits.values())

    @property
    def aic(self) -> float:
        """Akaike's criterion. Among fits to the same counts, lower is better."""
        return self._fits[self._only("aic").region].aic

    @property
    def bic(self) -> float:
        return self._fits[self._only("bic").region].bic

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row for each draw and a column for each quantity. With several regions, the index begins with those."""
        tables = {
            region: pd.DataFrame({each.name: fit.draws[each.name].ravel() for each in fit.estimates})
            for region, fit in self._fits.items()
        }
        if len(tables) > 1:
            return pd.concat(tables, names=["region", "draw"])
        return tables[self.regions[0]].rename_axis("draw")

    def summary(self) -> pd.DataFrame:
        """What `wabah.fit` returns."""
        return relabelled(parameter_table(self._runner, self._fits), self._table)

    def compartments(self, horizon: int = 0) -> pd.DataFrame:
        """Quantiles of the people in each compartment at each period's end, under the model as declared."""
        if self._runner.forecaster.model is None:
            raise WabahError("The default forecaster fits no compartments. Name a model, such as 'seir'.")
        horizon = self._horizon(horizon) if horizon else 0
        rows = [
            {"region": series.region} | row
            for series, fit in self._each()
            for row in summaries.compartment_rows(
                series, horizon, self._runner.compartments(self._runner.region(series, self._shared), fit, horizon)
            )
        ]
        return self._frame(rows)

    def chances(self, horizon: int | None = None, size: float | None = None) -> pd.DataFrame:
        """For a stochastic fit, at the last count and each period ahead: the chances that `simulate` gives."""
        if not self._runner.forecaster.options.stochastic:
            raise WabahError("Only a model of whole people can die out. Fit it with stochastic=True.")
        check_size(size)
        horizon, rows = self._horizon(horizon), []
        for series, fit in self._each():
            model = self._runner.region(series, self._shared).model
            runs = model.without_drift(fit, horizon, self._runner.stream(series, "project"))
            cases, over = (each.T[-horizon - 1 :] for each in runs.outcomes(horizon))
            limit = major_size(float(np.median(runs.known["population"]))) if size is None else size
            for date, *by_then in zip([series.origin, *series.future_dates(horizon)], cases, over, strict=True):
                rows.append({"region": series.region, "date": date, **chances(by_then[0], by_then[1], limit)})
        return self._frame(rows)

    def trajectories(self) -> pd.DataFrame:
        """Each stream's count in each period, as `value`, beside the quantiles of the fit."""
        rows = []
        for series, fit in self._each():
            made = self._runner.project(self._runner.region(series, self._shared), fit, 1)
            own = summaries.stream_rows(MAIN, series, made.fitted)
            further = summaries.further_stream_rows(series, self._runner.forecaster.sources, made)
            rows += [{"region": series.region} | row for row in (*own, *further)]
        return self._frame(rows)

    def forecast(self, horizon: int | None = None) -> pd.DataFrame:
        """What `wabah.forecast` returns, with no new fit."""
        runner, horizon, made = self._runner, self._horizon(horizon), []
        failures: list[Failure] = []
        for series, fit in self._each():
            with runner.isolated(series.region, "forecast", failures):
                projection = runner.project(runner.region(series, self._shared), fit, horizon, in_full=False)
                made += predictions_of(series, fit, projection, "forecast")
        own = [each for each in made if each.forecast.model == runner.forecaster.name]
        warn.of_failures(table := wide_table(own), failures)
        for each in own:
            # The notes of the fit itself, which come first, were given when it was made.
            warn.of_notes(each.series.region, each.notes[len(self._fits[each.series.region].notes) :])
        return forecast_table(table, runner, self._table)

    def scenarios(self, scenarios: Scenarios, horizon: int | None = None) -> pd.DataFrame:
        """The columns of `scenarios.csv`, for scenarios written as in a config: {"name": {"scale": {...}}}."""
        return self._scenario_table(scenarios, horizon, lambda tables: tables.scenarios)

    def scenario_effects(self, scenarios: Scenarios, horizon: int | None = None) -> pd.DataFrame:
        """The columns of `scenario_effects.csv`: what each scenario does to every stream and group."""
        return self._scenario_table(scenarios, horizon, lambda tables: tables.effects)

    def scenario_needs(self, scenarios: Scenarios, horizon: int | None = None) -> pd.DataFrame:
        """The columns of `scenario_needs.csv`: what it would take, for the scenarios that have `find`."""
        return self._scenario_table(scenarios, horizon, lambda tables: tables.needs)

    def season(self, horizon: int) -> pd.DataFrame:
        """The columns of `season.csv`: the total and the peak of a forecast of half a year or more."""
        runner, horizon, rows = self._runner, self._horizon(horizon), []
        for series, fit in self._each():
            paths = runner.project(runner.region(series, self._shared), fit, horizon, in_full=False).forecasts[0].paths
            rows += [self._label(series, fit, row) for row in summaries.season_rows(series, paths)]
        if not rows:
            raise WabahError("A season needs a horizon of half a year or more, and of two periods. Lengthen it.")
        return self._frame(rows)

    def plot(
        self,
        what: Literal["counts", "compartments"] | Scenarios = "counts",
        horizon: int | None = None,
    ) -> "Figure":
        """A Matplotlib figure of the "counts" with their fit and forecast, of the "compartments", or of scenarios."""
        from wabah.api.notebook import figures  # loads Matplotlib

        series, forecaster = self._only("plot()"), self._runner.forecaster
        if isinstance(what, Mapping):
            fans = self._scenario_table(what, horizon, lambda tables: tables.fans)
            figure = figures.scenarios(self.trajectories(), fans, series.kind, series.period)
        elif what == "compartments":
            rows = self.compartments(horizon or 0)
            assert forecaster.model is not None
            figure = figures.compartments(
                rows[rows.compartment.isin(compartment_members(forecaster.model))], series.origin
            )
        elif what == "counts":
            kinds = {MAIN: series.kind} | {
                name: "survey" if each.tested is not None else each.kind for name, each in forecaster.sources.items()
            }
            figure = figures.counts(self.trajectories(), self.forecast(horizon), kinds, series.period)
        else:
            raise WabahError(f"Cannot plot '{what}'. {suggest(str(what), ['counts', 'compartments'])}")
        if self.converged is False:
            figure.suptitle("Not converged: these ranges are not to be trusted")
        return figure

    def to_arviz(self) -> Any:
        """The draws, with each ensemble as a chain, and each count's log-likelihood. ArviZ must be installed."""
        series = self._only("to_arviz()")
        fit, model = self._fits[series.region], self._runner.region(series, self._shared).model
        try:
            import arviz
        except ImportError:
            raise WabahError("ArviZ is not installed. Install it with `pip install arviz`.") from None
        groups = {"posterior": {each.name: fit.draws[each.name] for each in fit.estimates}}
        by_stream = model.log_likelihood_by_count(fit, self._runner.stream(series, "log-likelihood"))
        if by_stream:  # as one variable, so that `loo` weighs all of the data
            log_probs = np.hstack([each for _, each in by_stream.values()])
            groups["log_likelihood"] = {"counts": log_probs.reshape(*fit.draws["R0"].shape, -1)}
        labels = [f"{name} {date}" for name, (dates, _) in by_stream.items() for date in dates]
        convert: Any = partial(arviz.from_dict, coords={"count": labels}, dims={"counts": ["count"]})
        return convert(**groups) if arviz.__version__.startswith("0.") else convert(groups)  # changed in version 1

    def save(self, path: str | Path) -> None:
        """One zip file with the model, the options, the data and the draws, for `wabah.load_posterior`."""
        archive.save(Path(path), self._table, self._panel, self._runner, self._fits)

    def __getitem__(self, region: object) -> "Fitted":
        check_known([str(region)], self._fits, "no fitted region is called")
        return replace(self, _fits={str(region): self._fits[str(region)]})

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __repr__(self) -> str:
        state = {None: "", True: ", converged", False: ", NOT converged"}[self.converged]
        table = self.summary().set_index(["region", "parameter"])[["q025", "q500", "q975", "informed"]]
        return f"Posterior of {self._runner.forecaster.name}, by {self._runner.method}{state}\n{table}"

    def _each(self) -> Iterator[tuple[Series, Fit]]:
        return ((series, self._fits[series.region]) for series in self._panel if series.region in self._fits)

    def _only(self, call: str) -> Series:
        if len(self._fits) > 1:
            raise WabahError(f"There are {len(self._fits)} regions. Choose one: fitted['{self.regions[0]}'].{call}.")
        return next(self._each())[0]

    def _horizon(self, horizon: int | None) -> int:
        period = self._panel[0].period
        return checked_horizon(DEFAULT_HORIZON[period] if horizon is None else horizon, period)

    def _frame(self, rows: summaries.Rows) -> pd.DataFrame:
        return relabelled(pd.DataFrame(rows), self._table)

    def _label(self, series: Series, fit: Fit, row: Mapping[str, Any]) -> dict[str, Any]:
        return {"region": series.region, "model": self._runner.forecaster.name, **row, "converged": fit.converged}

    def _scenario_table(
        self, given: Scenarios, horizon: int | None, pick: Callable[[Tables], summaries.Rows]
    ) -> pd.DataFrame:
        if not (isinstance(given, Mapping) and given):
            raise WabahError('Give scenarios by name, like {"distancing": {"scale": {"transmission": 0.7}}}.')
        horizon, model, rows = self._horizon(horizon), self._runner.forecaster.model, []
        named = {str(name): yamlfile.validate(Scenario, each, f"scenario {name}") for name, each in given.items()}
        for series, fit in self._each():
            for name, scenario in named.items():
                with at(f"scenario {name}"):
                    check_scenario(name, scenario, [model], series.origin, series.period, horizon)
            with nullcontext() if series.region == WHOLE_AREA else at(f"Region '{series.region}'"):
                tables = scenario_tables(self._runner, self._runner.region(series, self._shared), fit, named, horizon)
            warn.of_scenarios(series.region, tables.baseline[0])
            rows += [self._label(series, fit, row) for row in pick(tables)]
        if not rows:
            raise WabahError('No scenario asks what it would take. Add "find": "transmission" and "peak_under" to one.')
        return self._frame(rows)
