"""The one ODE core: a declaration becomes a compiled simulator of whole batches. Nothing here knows of data."""
