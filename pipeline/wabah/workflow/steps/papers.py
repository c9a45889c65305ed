from pathlib import Path

from wabah.report.papers import build


def run(folder: str, made_from: object) -> None:
    build(Path(folder))
