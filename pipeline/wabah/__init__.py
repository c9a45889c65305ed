"""Fit epidemic ODE models to case counts, forecast with them, and score the forecasts."""

__version__ = "0.1.0"
