"""Stage 6: new cases or levels on a regular calendar."""
