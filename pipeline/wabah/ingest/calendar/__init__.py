"""Stage 7: new cases or levels on a regular calendar."""
