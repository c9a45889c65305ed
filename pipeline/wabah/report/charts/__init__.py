"""Charts are described once, then drawn into the page or into files."""
