"""Model declarations and their loader. Nothing here knows of data."""
