"""Stage 3: the date of each row, and the period."""
