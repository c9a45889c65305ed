"""The files of statistical programs: Stata's are read, and the others are named with the way to a CSV file."""

import io
import re
import struct
import warnings

import pandas as pd

from wabah.ingest import limits
from wabah.ingest.questions import ReadError, UnsuitableError
from wabah.ingest.text.cells import Grid

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_OTHERS = {
    rb"[XAB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0|[23]\n)": ("R (rds)", 'write.csv(readRDS("FILE"), "cases.csv")'),
    rb"RD[XAB][23]\n": ("R (RData)", 'write.csv(get(load("FILE")), "cases.csv")'),
    rb"\$FL[23]@\(#\)": ("SPSS", "SAVE TRANSLATE /OUTFILE='cases.csv' /TYPE=CSV /FIELDNAMES /CELLS=LABELS"),
}


def refuse_others(content: bytes) -> None:
    for start, (program, command) in _OTHERS.items():
        if re.match(start, content):
            message = "this is a file of {program}. Save it there as CSV, with: {command}"
            raise UnsuitableError(message, program=program, command=command)


def stata_grid(content: bytes) -> Grid:
    """Stata's missing values come as blanks, which may be read as zeros, so they are written out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            table = pd.read_stata(io.BytesIO(content))
    except (ValueError, struct.error, OverflowError, IndexError, KeyError, MemoryError):
        raise ReadError("the Stata file is cut off or damaged. Save it again, or with: export delimited") from None
    limits.check_cells(table.size, limits.MAX_SHEET_CELLS)
    cells = table.astype(object).where(table.notna(), "NA")
    return Grid.of([list(table.columns), *cells.itertuples(index=False)], has_header=True)
