"""Which counts a declared model is fitted to."""

from wabah.calibrate.model.counts import Counts, spans_of
from wabah.calibrate.options import FitOptions
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.observations.repair import as_intervals
from wabah.series.panel import Series

MIN_COUNTS = 3


def fitted_part(series: Series, options: FitOptions, fewest: int = MIN_COUNTS) -> tuple[Series, tuple[Note, ...]]:
    """The window of a repaired series. Blank periods at its beginning stay, as the model starts with them."""
    part, notes = as_intervals(series.tail(options.window or len(series.dates)), options.skip_dumps)
    seen = Counts(part.values, spans_of(part.spans, part.kind)).values
    if len(seen) < fewest:
        raise WabahError(
            f"the {len(part.dates)} periods up to {series.origin} hold {len(seen)} usable counts, and a fit needs "
            f"{fewest}. Add data, or hold out less."
        )
    return part, notes
