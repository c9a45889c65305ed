"""What the calibrated model expects if something changes."""
