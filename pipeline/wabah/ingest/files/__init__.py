"""Stage 5: several files as one table: which they are, what their names say, and how they fit together."""
