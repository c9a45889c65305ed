"""Sampling with emcee: the rounds, the move, the ridge of a drifting model, and whether the chains have converged."""
