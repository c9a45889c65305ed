"""From repaired counts to forecasts. Start with `forecaster` and `region`, which tie the stages together.

`trend` estimates growth, `dynamics` runs the model with it, and `calibration` corrects the result by past errors.
`priors.csv` holds their numbers. `streams`, `scenarios`, `outlook` and `tables` build on the forecast.
"""
