"""Part 3: how the method did on counts that it had not seen."""
