"""The five papers, recomputed through the general machinery and set beside what they print."""
