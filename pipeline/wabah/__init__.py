"""Fit epidemic ODE models to case counts, forecast with them, and score the forecasts.

The names below are the public API; the modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wabah.analysis.simulation import simulate
    from wabah.analysis.summary import analyse
    from wabah.api.evaluation import backtest, score
    from wabah.api.fitting import fit
    from wabah.api.forecasts import forecast, nowcast
    from wabah.api.notebook.posterior import load_posterior, posterior
    from wabah.api.reading import read
    from wabah.common.errors import WabahError
    from wabah.models.loader import load_model

__version__ = "0.1.0"
__all__ = [
    "WabahError",
    "analyse",
    "backtest",
    "fit",
    "forecast",
    "load_model",
    "load_posterior",
    "nowcast",
    "posterior",
    "read",
    "score",
    "simulate",
]

_HOMES = {
    "WabahError": "common.errors",
    "analyse": "analysis.summary",
    "backtest": "api.evaluation",
    "fit": "api.fitting",
    "forecast": "api.forecasts",
    "load_model": "models.loader",
    "load_posterior": "api.notebook.posterior",
    "nowcast": "api.forecasts",
    "posterior": "api.notebook.posterior",
    "read": "api.reading",
    "score": "api.evaluation",
    "simulate": "analysis.simulation",
}


def __getattr__(name: str) -> Any:
    # The libraries take seconds to import, and `--help` and the Snakefile need none of them.
    if name not in _HOMES:
        raise AttributeError(f"module 'wabah' has no attribute '{name}'")
    return getattr(import_module(f"wabah.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
