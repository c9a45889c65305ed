"""A forecaster's settings, and the first of its three stages: `learn`, which works on all regions at once.

`region.py` has the other two. The workflow stores each stage, and redoes it separately.
"""

from dataclasses import dataclass, field
from functools import cached_property

from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.options import FitOptions
from wabah.common.errors import at, check_known
from wabah.forecasting import pooling
from wabah.forecasting.calibration.replay import replay
from wabah.forecasting.dynamics.drifting import Drifting
from wabah.forecasting.dynamics.usual import Steering
from wabah.forecasting.origins import without_incomplete_columns
from wabah.forecasting.pooling import Shared
from wabah.forecasting.priors import PriorTable, priors_for, read_table
from wabah.forecasting.streams.sources import Source, check_columns, sources_of
from wabah.forecasting.trend.origin import past_of
from wabah.forecasting.variants import CONSTANT, DECLARED, DEFAULT
from wabah.models.diseases import Disease
from wabah.models.schema import Model
from wabah.observations.history import history_of
from wabah.observations.repair import Repaired, repair
from wabah.observations.revisions import Revisions, expected_revisions
from wabah.series.panel import Panel, Series


@dataclass(frozen=True)
class Forecaster:
    """With no `model` this is the default forecaster: the same path with `seirs`, which is never taken to be right.

    `incomplete` is the number of last periods still filling up. `predictors` name columns of the series.
    """

    disease: Disease
    model: Model | None = None
    options: FitOptions = field(default_factory=FitOptions)
    name: str = DEFAULT
    incomplete: int = 0
    predictors: tuple[str, ...] = ()
    priors: PriorTable = field(default_factory=read_table)

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The further streams."""
        return sources_of(self.model, self.options)

    @cached_property
    def follower(self) -> "Forecaster":
        """The forecaster of a further stream, which the main counts may lead."""
        return Forecaster(self.disease, predictors=(MAIN,), priors=self.priors)

    @cached_property
    def steering(self) -> Steering:
        return Steering(self.model, self.options, self.disease)

    @property
    def declared_name(self) -> str:
        """That of the variant which is the model's own projection."""
        return self.name + (DECLARED if self.options.drift else CONSTANT)

    def learn(self, panel: Panel) -> Shared:
        check_columns(self.sources, panel[0])
        with at("predictors"):
            check_known(self.predictors, panel[0].columns, "the series has no numeric column")
        panel, counted = tuple(sorted(panel, key=lambda each: each.region)), [each for each in panel if len(each.dates)]
        if len(origins := {series.origin for series in counted}) == 1:
            return self._learned(panel)
        # Regions whose weeks end on different days: none may learn from a day after its own origin.
        by_origin = {day: self._learned(tuple(series.known_at(day) for series in panel)) for day in origins}
        return pooling.by_row([by_origin[series.origin if len(series.dates) else max(origins)] for series in panel])

    def drifting(self, series: Series, shared: Shared) -> Drifting:
        pooled = pooling.pooled_for(series.region, shared)
        priors, pattern = priors_for(pooled.step_days, self.priors), pooling.reporting_of(series.region, shared).pattern
        return Drifting(series, pooled, pattern, self.steering.usual(series.kind, pooled.step_days, priors), priors)

    def repaired(self, series: Series, revisions: Revisions) -> Repaired:
        return repair(series, revisions, self.incomplete, self.options.skip_dumps)

    def with_complete_streams(self, series: Series) -> Series:
        return without_incomplete_columns(series, self.incomplete, self.options.stream_columns)

    def _learned(self, panel: Panel) -> Shared:
        revisions = expected_revisions(panel)
        repaired = [self.repaired(series, Revisions(*own)) for series, *own in zip(panel, *revisions, strict=True)]
        history = history_of(repaired, self.predictors)
        shared = pooling.shared_reporting([series.region for series in panel], history, revisions)
        if self.options.drift is False:
            return shared
        priors = priors_for(history.step_days, self.priors)
        past = past_of(history, self.disease, priors)
        model = self.steering.usual(panel[0].kind, history.step_days, priors)
        shared = {**shared, **pooling.shared_past(history, past, replay(history, past, model, priors))}
        for name, source in self.sources.items():
            if source.tested is None:
                stream = tuple(source.of(self.with_complete_streams(each.series)) for each in repaired)
                shared |= pooling.as_stream(name, self.follower._learned(stream))
        return shared
