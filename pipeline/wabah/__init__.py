"""Fit epidemic ODE models to case counts, forecast with them, and score the forecasts.

The names below are the public API; the modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wabah.common.errors import WabahError

if TYPE_CHECKING:
    from wabah.analysis.simulation import simulate
    from wabah.analysis.summary import analyse
    from wabah.api.forecasts import backtest, fit, forecast, nowcast, score
    from wabah.api.notebook.posterior import load_posterior, posterior
    from wabah.api.reading import read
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
    "analyse": "analysis.summary",
    "simulate": "analysis.simulation",
    "load_model": "models.loader",
    "load_posterior": "api.notebook.posterior",
    "posterior": "api.notebook.posterior",
    "read": "api.reading",
}


def __getattr__(name: str) -> Any:
    # The libraries take seconds to import, and `--help` and the Snakefile need none of them.
    if name not in __all__:
        raise AttributeError(f"module 'wabah' has no attribute '{name}'")
    return getattr(import_module(f"wabah.{_HOMES.get(name, 'api.forecasts')}"), name)


def __dir__() -> list[str]:
    return __all__
