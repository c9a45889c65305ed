"""The files that go with a report: figures, and the pages of regions. Their number changes from run to run."""

import json
from collections.abc import Iterable
from concurrent.futures import Executor, Future
from contextlib import suppress
from pathlib import Path

from wabah.common import atomic
from wabah.report.blocks import Block, Figure, Picture, unfolded
from wabah.report.charts.files import figure_files
from wabah.results.layout import Layout

PAGES = "regions"


class Outputs:
    """Keeps a list of what it wrote, so that the next run removes what is outdated and nothing of the user's."""

    def __init__(self, layout: Layout, painters: Executor | None = None) -> None:
        self._layout, self._painters = layout, painters
        self._painting: list[tuple[Path, Future[dict[str, bytes]]]] = []
        self._list = layout.figures / ".written.json"
        self._written: list[str] = []

    def write(self, path: Path, content: bytes) -> None:
        atomic.write_bytes(path, content)
        self._written.append(self._name(path))

    def save_figures(self, blocks: Iterable[Block], folder: str, subtitle: str) -> None:
        for block in unfolded(blocks):
            if isinstance(block, Picture):
                self.write(self._layout.figures / folder / f"{block.file}.png", block.png)
            elif isinstance(block, Figure) and block.file:
                marked = " · ".join([subtitle, *(tag.text.upper() for tag in block.tags)])
                figure = block.charts[: block.most_in_file], block.title, [marked, " ".join(block.caveats)]
                stem = self._layout.figures / folder / block.file
                if self._painters:
                    self._painting.append((stem, self._painters.submit(figure_files, *figure)))
                else:
                    self._write_figure(stem, figure_files(*figure))

    def finish(self) -> None:
        for stem, files in self._painting:
            self._write_figure(stem, files.result())
        self._remove_outdated()

    def _write_figure(self, stem: Path, files: dict[str, bytes]) -> None:
        for suffix, content in files.items():
            self.write(stem.with_name(f"{stem.name}.{suffix}"), content)

    def _remove_outdated(self) -> None:
        try:
            outdated = set(json.loads(self._list.read_text("utf-8"))) - set(self._written)
        except (OSError, ValueError):
            outdated = set()
        for path in [*self._layout.figures.rglob("*.*"), *(self._layout.folder / PAGES).glob("*.html")]:
            if self._name(path) in outdated:
                path.unlink()
                with suppress(OSError):  # unless it is now empty
                    path.parent.rmdir()
        atomic.write_text(self._list, json.dumps(sorted(self._written), indent=0) + "\n")

    def _name(self, path: Path) -> str:
        return path.relative_to(self._layout.folder).as_posix()
