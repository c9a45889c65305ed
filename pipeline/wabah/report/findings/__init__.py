"""What the results say of a region, and how firmly."""
