"""Part 4: transmission, and what could change it."""
