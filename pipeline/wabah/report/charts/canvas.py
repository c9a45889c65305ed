"""Shapes and text, saved as PNG or SVG. Lengths are in points, from the top left corner.

Matplotlib's renderer is used without its axes and artists, which would take ten times as long as the drawing.
"""

import io
import pathlib
import re
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache
from html import escape
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from PIL import Image

from wabah.common.arrays import Floats
from wabah.report.style import INK

INCH = 72
LINE_SPACING = 1.25
Anchor = Literal["start", "middle", "end"]
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_DASHES = (3.7, 1.6)  # in line widths
_FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\ufffe\uffff]")  # which XML cannot hold


@dataclass(frozen=True)
class _Shape:
    """A row of NaN among the `points` starts a new piece. With a `radius`, each point is a circle."""

    points: Floats
    stroke: str = ""
    width: float = 0.0
    fill: str = ""
    opacity: float = 1.0
    dashed: bool = False
    radius: float = 0.0


@dataclass(frozen=True)
class _Label:
    x: float
    y: float
    text: str
    size: float
    colour: str
    bold: bool
    anchor: Anchor
    angle: float


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._items: list[_Shape | _Label] = []

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float, opacity: float = 1.0, dashed: bool = False
    ) -> None:
        """Broken wherever a value is NaN."""
        self._items.append(_Shape(_points(x, y), colour, width, opacity=opacity, dashed=dashed))

    def area(self, x: ArrayLike, y: ArrayLike, colour: str, opacity: float = 1.0) -> None:
        self._items.append(_Shape(_points(x, y), fill=colour, opacity=opacity))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, radius: float, fill: str) -> None:
        self._items.append(_Shape(_points(x, y), colour, 1.0, fill, radius=radius))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 9,
        colour: str = INK,
        bold: bool = False,
        anchor: Anchor = "start",
        angle: float = 0,
    ) -> None:
        """`y` is the baseline of the first line, and `angle` turns it anticlockwise, in degrees."""
        for row, line in enumerate(text.splitlines()):
            top = y + row * LINE_SPACING * size
            self._items.append(_Label(x, top, _CONTROL.sub(" ", line), size, colour, bold, anchor, angle))

    def png(self, dpi: int = 200) -> bytes:
        scale = dpi / INCH
        renderer = _renderer(round(scale * self.width), round(scale * self.height), dpi)
        flipped = Affine2D().scale(scale, -scale).translate(0, renderer.height)
        _paint_shape(renderer, _Shape(_points(*corners(-1, -1, self.width + 1, self.height + 1)), fill="#fff"), flipped)
        with _any_script():
            for item in self._items:
                if isinstance(item, _Shape):
                    _paint_shape(renderer, item, flipped)
                else:
                    _paint_label(renderer, item, scale)
        buffer = io.BytesIO()
        image = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
        image.save(buffer, "png", dpi=(dpi, dpi), compress_level=2)
        return buffer.getvalue()

    def svg(self) -> bytes:
        """Its text stays text, which a reader can search and edit."""
        items = (_shape_svg(item) if isinstance(item, _Shape) else _label_svg(item) for item in self._items)
        lines = [
            '<?xml version="1.0" encoding="utf-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width:g}pt" height="{self.height:g}pt" '
            f'viewBox="0 0 {self.width:g} {self.height:g}" font-family="{_FONTS}" stroke-linejoin="round">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            *filter(None, items),
            "</svg>\n",
        ]
        return "\n".join(lines).encode()


def corners(left: float, top: float, right: float, bottom: float) -> tuple[list[float], list[float]]:
    """The x and y of a rectangle."""
    return [left, right, right, left], [top, top, bottom, bottom]


@lru_cache(maxsize=10_000)
def text_width(text: str, size: float = 9, bold: bool = False) -> float:
    enlarged = 10  # so that hinting does not round the letters' widths
    with _any_script():
        ruler = _renderer(1, 1, enlarged * INCH)
        width, _, _ = ruler.get_text_width_height_descent(_CONTROL.sub(" ", text), _font(size, bold), False)
    return float(width) / enlarged


def _renderer(width: int, height: int, dpi: int) -> Any:
    return RendererAgg(width, height, dpi)  # type: ignore[no-untyped-call]


def _points(x: ArrayLike, y: ArrayLike) -> Floats:
    return np.column_stack([np.asarray(x, float), np.asarray(y, float)])


def _any_script() -> warnings.catch_warnings:
    """Matplotlib warns of each letter that the font lacks, and draws a box for it."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)


@cache
def _font(size: float, bold: bool) -> FontProperties:
    file = pathlib.Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")
    return FontProperties(fname=file, size=size)


def _paint_shape(renderer: Any, shape: _Shape, transform: Affine2D) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(to_rgba(shape.stroke or shape.fill, shape.opacity))
    pen.set_linewidth(shape.width)
    if shape.dashed:
        pen.set_dashes(0, [shape.width * length for length in _DASHES])
    fill, path = to_rgba(shape.fill, shape.opacity) if shape.fill else None, Path(shape.points)
    if shape.radius:
        size = Affine2D().scale(renderer.points_to_pixels(shape.radius))
        renderer.draw_markers(pen, Path.unit_circle(), size, path, transform, fill)
    else:
        renderer.draw_path(pen, path, transform, fill)


def _paint_label(renderer: Any, label: _Label, scale: float) -> None:
    pen, turn = renderer.new_gc(), np.radians(label.angle)
    pen.set_foreground(label.colour)
    back = 0 if label.anchor == "start" else _ANCHORS[label.anchor] * text_width(label.text, label.size, label.bold)
    x, y = scale * (label.x - back * np.cos(turn)), scale * (label.y + back * np.sin(turn))
    renderer.draw_text(pen, x, y, label.text, _font(label.size, label.bold), label.angle)


def _shape_svg(shape: _Shape) -> str:
    known = np.isfinite(shape.points).all(axis=1)
    points, starts = shape.points[known].tolist(), ~np.r_[False, known][:-1][known]
    look = f'fill="{shape.fill or "none"}"'
    look += f' stroke="{shape.stroke}" stroke-width="{shape.width:g}"' if shape.stroke else ""
    look += f' opacity="{shape.opacity:g}"' if shape.opacity < 1 else ""
    look += f' stroke-dasharray="{" ".join(f"{shape.width * each:g}" for each in _DASHES)}"' if shape.dashed else ""
    if not points:
        return ""
    if shape.radius:
        circles = "".join(f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{shape.radius:g}"/>' for x, y in points)
        return f"<g {look}>{circles}</g>"
    steps = "".join(f"{'M' if start else 'L'}{x:.2f} {y:.2f}" for start, (x, y) in zip(starts, points, strict=True))
    return f'<path d="{steps}" {look}/>'


def _label_svg(label: _Label) -> str:
    look = f'font-size="{label.size:g}" fill="{label.colour}" text-anchor="{label.anchor}"'
    look += ' font-weight="bold"' if label.bold else ""
    look += f' transform="rotate({-label.angle:g} {label.x:.2f} {label.y:.2f})"' if label.angle else ""
    return f'<text x="{label.x:.2f}" y="{label.y:.2f}" {look}>{escape(label.text)}</text>'
