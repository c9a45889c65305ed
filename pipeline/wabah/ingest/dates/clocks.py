"""Timestamps in UTC. East of Greenwich a local midnight is written as the evening before."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.text.cells import Column

DAY_SECONDS = 86_400
_IN_UTC = r"^(?P<stamp>\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(?:Z|UTC|GMT|\+00(?::?00)?)$"


def local_seconds(seconds: Floats, options: ReadOptions, notes: Notes) -> Floats:
    """Seconds since 1970 in UTC, moved so that each falls on its local day."""
    if options.utc_offset is not None:
        return seconds + 3600 * options.utc_offset
    hours = seconds % DAY_SECONDS / 3600
    # Summer time moves midnight by an hour, and New Zealand's to before noon.
    if hours.max() < 12 or np.ptp(hours) > 1 or (hours * 4 % 1).any():
        return seconds
    following = (seconds // DAY_SECONDS + 1).astype("datetime64[D]")
    begin_months = bool((following == following.astype("datetime64[M]")).all())
    if (hours == 12).all() and not begin_months:  # noon is the usual way to keep a date safe from time zones
        return seconds
    message = (
        "The timestamps look like midnights east of Greenwich, and were read as the next day. If they are not, give "
        "--utc-offset 0."
    )
    notes.add(Note(message, warning=not begin_months))
    return seconds + DAY_SECONDS * 13 / 24


def local_days(column: Column, options: ReadOptions, notes: Notes) -> Column:
    """The column with each timestamp in UTC replaced by its local date."""
    if not any(map(re.compile(_IN_UTC).match, column.sample)):
        return column
    (texts,) = pc.extract_regex(column.distinct, _IN_UTC).flatten()
    stamps = pd.to_datetime(texts.to_pandas(), format="ISO8601", errors="coerce").to_numpy("datetime64[s]")
    is_real = ~np.isnat(stamps)
    seconds = stamps[is_real].astype(float)
    if not len(seconds):
        return column
    days = (local_seconds(seconds, options, notes) // DAY_SECONDS).astype("datetime64[D]")
    return column.reworded(pc.replace_with_mask(column.distinct, is_real, pa.array(days).cast(pa.string())))
