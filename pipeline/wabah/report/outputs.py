"""The files that go with a report: figures, and the pages of regions. Their number changes from run to run."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from wabah.common import atomic
from wabah.report.blocks import Block, Figure, Picture, unfolded
from wabah.report.charts.files import figure_canvas
from wabah.results.layout import Layout

PAGES = "regions"


def figure_files(blocks: Iterable[Block], folder: str, subtitle: str) -> Iterator[tuple[Path, Callable[[], bytes]]]:
    """Each one's place among the figures, and what makes its content."""
    for block in unfolded(blocks):
        if isinstance(block, Picture):
            yield Path(folder, f"{block.file}.png"), partial(bytes, block.png)
        elif isinstance(block, Figure) and block.file:
            marked = " · ".join([subtitle, *(tag.text.upper() for tag in block.tags)])
            canvas = figure_canvas(block.charts[: block.most_in_file], block.title, [marked, " ".join(block.caveats)])
            yield Path(folder, f"{block.file}.png"), canvas.png
            yield Path(folder, f"{block.file}.svg"), canvas.svg


class Outputs:
    """Keeps a list of what it wrote, so that the next run removes what is outdated and nothing of the user's."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._painter = ThreadPoolExecutor(2)  # most of a PNG's time is compression, which lets other threads run
        self._painting: dict[Path, Future[bytes]] = {}
        self._list = layout.figures / ".written.json"
        self._written: list[str] = []

    def write(self, path: Path, content: bytes) -> None:
        atomic.write_bytes(path, content)
        self._written.append(self._name(path))

    def save_figures(self, blocks: Iterable[Block], folder: str, subtitle: str) -> None:
        for name, make in figure_files(blocks, folder, subtitle):
            self._painting[self._layout.figures / name] = self._painter.submit(make)

    def finish(self) -> None:
        with self._painter:
            for path, content in self._painting.items():
                self.write(path, content.result())
        self._remove_outdated()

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
