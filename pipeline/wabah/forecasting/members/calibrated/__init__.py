"""The calibrated model: `member` fits it, `runs` takes its draws past the origin, and `default` sets up `seirs`."""
