"""The workflow's config: its keys, and where it is read from."""
