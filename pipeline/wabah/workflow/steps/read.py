import sys
from pathlib import Path
from typing import Any

from wabah.common import atomic
from wabah.ingest.options import ReadOptions
from wabah.ingest.tidy import tidy_csv
from wabah.results.documents import write_json
from wabah.results.layout import Layout
from wabah.workflow.planning.readings import document, reading_of


def run(folder: str, name: str, files: dict[str, str], options: dict[str, Any], made_from: object) -> None:
    layout, reading = Layout(Path(folder)), reading_of(name, files, ReadOptions.model_validate(options))
    lines = [f"Warning: {note}" for note in reading.notes if note.warning]  # the report has the other notes
    lines += reading.accounts.text().splitlines() if reading.accounts.exclusions else []
    sys.stderr.write("".join(f"    {line}\n" for line in lines))
    atomic.write_text(layout.series, tidy_csv(reading.table))
    write_json(layout.reading, document(reading))
