"""Metrics as plain array functions, and the tables above them."""
