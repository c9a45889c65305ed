"""What a change would do to the calibrated model.

`options` and `changes` read a scenario, `trial` runs it, `needs` finds the smallest change that meets a limit, and
`effects` makes the tables.
"""
