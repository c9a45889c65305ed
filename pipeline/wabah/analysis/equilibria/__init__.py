"""Endemic equilibria, and the stability of each equilibrium."""
