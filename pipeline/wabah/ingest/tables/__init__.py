"""Stage 2: a grid to a long table with named columns, as the layout says."""
