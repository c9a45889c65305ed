"""From repaired counts to forecasts. Start with `forecaster` and `region`, which tie the stages together.

Three `members` each say what comes next, and one `combination` weighs them. `priors.csv` holds their constants.
`streams`, `outlook` and `tables` build on the forecast.
"""
