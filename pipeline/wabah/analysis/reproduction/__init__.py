"""The disease-free state, R0, and what follows from R0."""
