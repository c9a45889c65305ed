"""The forecaster that runs when no model is named."""
