"""Stage 4: rows to one count for each region, period and version."""
