"""Priors, likelihoods, least squares and MCMC, all over batches of parameter sets."""
