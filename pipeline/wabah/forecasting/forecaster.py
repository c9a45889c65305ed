"""A forecaster's settings, and the first of its three stages: `learn`, which works on all regions at once.

`region.py` has the other two. The workflow stores each stage, and redoes it separately.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.options import FitOptions
from wabah.common.errors import at, check_known
from wabah.forecasting import learned
from wabah.forecasting.horizon import MAX_HORIZON
from wabah.forecasting.learned import Shared
from wabah.forecasting.origins import without_incomplete_columns
from wabah.forecasting.priors import PriorTable, priors_for, read_table
from wabah.forecasting.streams.sources import Source, check_columns, sources_of
from wabah.forecasting.variants import DEFAULT
from wabah.models.diseases import Disease
from wabah.models.schema import Model
from wabah.observations.history import history_of
from wabah.observations.repair import Repaired, repair
from wabah.observations.revisions import Revisions, expected_revisions
from wabah.observations.units import in_units, unit_of
from wabah.series.panel import Panel, Series


@dataclass(frozen=True)
class Forecaster:
    """With no `model` this is the default forecaster, whose calibrated model is `seirs` with drift.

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

    @property
    def combines(self) -> bool:
        """Whether the forecast is of all members, or of the model alone, exactly as it was fitted."""
        return self.options.drift is not False and not self.options.stochastic

    def learn(self, panel: Panel) -> Shared:
        check_columns(self.sources, panel[0])
        with at("predictors"):
            check_known(self.predictors, panel[0].columns, "the series has no numeric column")
        panel, counted = tuple(sorted(panel, key=lambda each: each.region)), [each for each in panel if len(each.dates)]
        if len(origins := {series.origin for series in counted}) == 1:
            return self._learned(panel)
        # Regions whose weeks end on different days: none may learn from a day after its own origin.
        by_origin = {day: self._learned(tuple(series.known_at(day) for series in panel)) for day in origins}
        return learned.by_row([by_origin[series.origin if len(series.dates) else max(origins)] for series in panel])

    def repaired(self, series: Series, revisions: Revisions) -> Repaired:
        return repair(series, revisions, self.incomplete, self.options.skip_dumps)

    def with_complete_streams(self, series: Series) -> Series:
        return without_incomplete_columns(series, self.incomplete, self.options.stream_columns)

    def _learned(self, panel: Panel) -> Shared:
        revisions = expected_revisions(tuple(in_units(series, unit_of(series.values)) for series in panel))
        repaired = [self.repaired(series, Revisions(*own)) for series, *own in zip(panel, *revisions, strict=True)]
        history, populations = (
            history_of(repaired, self.predictors),
            np.array([each.population for each in panel], float),
        )
        priors, horizon = priors_for(history.step_days, self.priors), MAX_HORIZON[panel[0].period]
        shared = {
            "regions": np.array([series.region for series in panel]),
            **learned.as_arrays(learned.learn(history, revisions, populations, self.disease, horizon, priors)),
        }
        # The main counts may lead a further stream.
        follower = Forecaster(self.disease, predictors=(MAIN,), priors=self.priors)
        for name, source in self.sources.items():
            if source.tested is None and self.combines:
                stream = tuple(source.of(self.with_complete_streams(each.series)) for each in repaired)
                shared |= learned.as_stream(name, follower._learned(stream))
        return shared
