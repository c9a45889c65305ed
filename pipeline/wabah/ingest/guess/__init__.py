"""Proposes the keys of a layout that the user left out. Only this package reads what a header's words mean."""
