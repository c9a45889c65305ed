from pathlib import Path

from wabah.report.papers import build


def run(folder: str) -> None:
    build(Path(folder))
