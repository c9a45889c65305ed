"""The page that links all datasets."""

from html import escape
from pathlib import Path

from wabah import atomic


def write_index(path: Path, folders: list[Path], language: str) -> None:
    names = [escape(folder.name) for folder in folders]
    atomic.write_text(path, "".join(f'<p><a href="{name}/report.html">{name}</a></p>' for name in names))
