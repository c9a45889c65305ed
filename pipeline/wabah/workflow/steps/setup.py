"""A job's model and how to run it."""

from wabah.calibrate.fit import Method
from wabah.calibrate.options import FitOptions
from wabah.config.schema import ModelEntry
from wabah.forecasting import origins
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.running import Runner
from wabah.models import diseases
from wabah.models.schema import Strict
from wabah.series.panel import Panel
from wabah.workflow.planning.sources import declaration


class Setup(Strict):
    name: str
    entry: ModelEntry
    disease: str | None
    incomplete: int
    predictors: tuple[str, ...]
    method: Method
    seed: int
    made_from: tuple[str, ...]

    def runner(self, evaluation: str) -> Runner:
        """At a past origin the incomplete periods are already blanked, so the forecaster is told of none."""
        incomplete = self.incomplete if evaluation == "forecast" else 0
        model, disease = declaration(self.entry), diseases.find(self.disease)
        options = FitOptions() if model is None else self.entry
        forecaster = Forecaster(disease, model, options, self.name, incomplete, self.predictors)
        return Runner(forecaster, self.method, self.seed)

    def panels(self, panel: Panel, holdout: int) -> dict[str, Panel]:
        """The data that the forecast and the held-out forecast may each see."""
        if not holdout:
            return {"forecast": panel}
        origin = origins.holdout_origin(panel, holdout, self.incomplete)
        known = origins.known_at(panel, origin, self.incomplete, self.entry.stream_columns)
        return {"forecast": panel, "holdout": known}
