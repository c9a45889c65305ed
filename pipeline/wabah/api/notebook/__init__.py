"""A fit to hold in a notebook: the object, its figures and its file."""
