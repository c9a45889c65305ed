"""Fits and forecasts as the rows of tables."""
