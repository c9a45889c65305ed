"""How R0 and the equilibria answer to the parameters."""
