"""The files of a dataset's results folder: where they lie, and how they are written and read back."""
