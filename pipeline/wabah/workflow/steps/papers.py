from pathlib import Path

from wabah.papers.build import build


def run(folder: str, made_from: object) -> None:
    build(Path(folder))
