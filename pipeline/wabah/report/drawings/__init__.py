"""Pictures of a model alone: its diagram, its equations and its runs."""
