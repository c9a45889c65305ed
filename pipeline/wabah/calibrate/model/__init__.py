"""A declared model laid over one region's data: its quantities, what is observed of it, and with what noise."""
