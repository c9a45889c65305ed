"""Projection, baselines, the default forecaster, backtests and scenarios."""
