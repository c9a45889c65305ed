"""The forecaster that runs when no model is named. docs/default-forecaster.md describes the method."""
