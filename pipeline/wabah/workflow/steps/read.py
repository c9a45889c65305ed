import sys
from pathlib import Path
from typing import Any

from wabah.common import atomic
from wabah.common.terminal import without_controls
from wabah.ingest.options import ReadOptions
from wabah.ingest.tidy import tidy_csv
from wabah.results.documents import write_json
from wabah.results.layout import Layout
from wabah.workflow.planning.readings import document, lines_to_check, reading_of


def run(folder: str, name: str, files: dict[str, str], options: dict[str, Any]) -> None:
    layout, reading = Layout(Path(folder)), reading_of(name, files, ReadOptions.model_validate(options))
    sys.stderr.write("".join(f"    {name}: {without_controls(line)}\n" for line in lines_to_check(reading)))
    atomic.write_text(layout.series, tidy_csv(reading.table))
    write_json(layout.reading, document(reading))
