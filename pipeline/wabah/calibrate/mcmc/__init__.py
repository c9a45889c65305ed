"""Sampling with emcee: the rounds, the moves, and whether the chains have converged."""
