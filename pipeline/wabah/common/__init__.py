"""Small helpers that every stage uses. Nothing here knows of epidemics."""
