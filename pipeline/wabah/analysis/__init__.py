"""R0, equilibria, stability, sensitivity and thresholds of any declared model. Nothing here knows of data."""
