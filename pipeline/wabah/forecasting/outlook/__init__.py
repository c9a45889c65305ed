"""What follows from the regions' forecasts: their total, and the chance of an outbreak. All start from quantiles."""

from typing import Literal

Rule = Literal["endemic", "klb"] | float
"""What counts as an outbreak, as a config gives it."""
