"""`wabah.read`, apart from the rest of the API so that reading a file loads no numerical library."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from wabah.common import yamlfile
from wabah.ingest.files.finding import data_files
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import read_files


def read(path: str | Path | Sequence[str | Path], **options: Any) -> pd.DataFrame:
    """Any case file as a tidy series. `options` are those of `wabah read`, such as `date_column="tanggal"`.

    `path` may be a folder, a pattern or a list, for files of different years or places, or dated exports of a table.
    The result's `attrs` hold its kind, its period, notes on how it was read, and the accounts of its counts.
    """
    paths = data_files([path] if isinstance(path, str | os.PathLike) else path)
    reading = read_files(paths, yamlfile.validate(ReadOptions, options, "options"))
    reading.table.attrs = {"kind": reading.kind, "period": reading.period, "notes": list(map(str, reading.notes))}
    accounts = reading.accounts
    left_out = {str(exclusion.reason): exclusion.amount for exclusion in accounts.exclusions}
    reading.table.attrs["accounts"] = {"source": accounts.source, "kept": accounts.kept, "exclusions": left_out}
    return reading.table
