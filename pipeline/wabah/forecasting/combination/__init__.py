"""One forecast from the members': `weights` by lead, then what `predictors` add, then `spread` by past errors.

All three are learned from the `outcomes` of a `replay` of the past. The calibrated model then gets its
`model_share`, and `paths` draws whole futures from the result.
"""
