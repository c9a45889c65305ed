"""From repaired counts to forecasts. `forecaster` and `region` tie the stages together.

`trend` estimates growth, `dynamics` runs the model with it, and `calibration` corrects the result by past errors.
The other modules are baselines, origins, scenarios and tables.
"""
