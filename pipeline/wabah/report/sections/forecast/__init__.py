"""Part 2: the forecast, with its outbreak threshold, late reports and further streams."""
