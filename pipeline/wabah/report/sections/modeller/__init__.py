"""Part 5: the fits, folded away for the modeller."""
