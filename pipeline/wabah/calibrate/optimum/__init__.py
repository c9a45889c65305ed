"""Least squares with lmfit: the optimum, its curvature, and profiles through it."""
