from pathlib import Path

from wabah.report.index import write_index


def run(folder: str, folders: list[str], language: str) -> None:
    write_index(Path(folder) / "index.html", [Path(each) for each in folders], language)
