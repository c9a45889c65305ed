"""The forecaster that a model, or none, stands for."""

from wabah.calibrate.options import FitOptions
from wabah.diseases import Disease
from wabah.forecasting.declared import DeclaredForecaster
from wabah.forecasting.default.forecaster import DefaultForecaster
from wabah.forecasting.forecaster import Forecaster
from wabah.models.schema import Model


def forecaster_for(
    model: Model | None, options: FitOptions, disease: Disease, incomplete: int = 0, name: str | None = None
) -> Forecaster:
    if model is None:
        return DefaultForecaster(disease, incomplete)
    return DeclaredForecaster(name or model.name, model, options, disease, incomplete)
