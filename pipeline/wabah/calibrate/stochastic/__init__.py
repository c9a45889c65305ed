"""Fits with whole people: a particle filter gives the likelihood, and the outbreaks behind the counts."""
