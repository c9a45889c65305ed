"""Shapes and text, saved as PNG or SVG. Lengths are in points, from the top left corner.

Matplotlib's renderer draws the shapes and Pillow the text: Matplotlib's axes and text would take ten times as long.
"""

import pathlib
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from html import escape
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from wabah.common.arrays import Floats
from wabah.report.charts.png import png_of
from wabah.report.style import INK

INCH = 72
LINE_SPACING = 1.25
Anchor = Literal["start", "middle", "end"]
_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}  # Pillow's names, on the baseline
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
        self._shapes: list[_Shape] = []
        self._labels: list[_Label] = []  # which lie on top

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float, opacity: float = 1.0, dashed: bool = False
    ) -> None:
        """Broken wherever a value is NaN."""
        self._shapes.append(_Shape(_points(x, y), colour, width, opacity=opacity, dashed=dashed))

    def area(self, x: ArrayLike, y: ArrayLike, colour: str, opacity: float = 1.0) -> None:
        self._shapes.append(_Shape(_points(x, y), fill=colour, opacity=opacity))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, radius: float, fill: str) -> None:
        self._shapes.append(_Shape(_points(x, y), colour, 1.0, fill, radius=radius))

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
            self._labels.append(_Label(x, top, _CONTROL.sub(" ", line), size, colour, bold, anchor, angle))

    def png(self, dpi: int = 200) -> bytes:
        scale = dpi / INCH
        width, height = round(scale * self.width), round(scale * self.height)
        renderer: Any = RendererAgg(width, height, dpi)  # type: ignore[no-untyped-call]
        np.asarray(renderer.buffer_rgba()).fill(255)
        flipped = Affine2D().scale(scale, -scale).translate(0, height)
        for shape in self._shapes:
            _paint_shape(renderer, shape, flipped)
        image = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
        for label in self._labels:
            _paint_label(image, label, scale)
        return png_of(image, dpi)

    def svg(self) -> bytes:
        """Its text stays text, which a reader can search and edit."""
        lines = [
            '<?xml version="1.0" encoding="utf-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width:g}pt" height="{self.height:g}pt" '
            f'viewBox="0 0 {self.width:g} {self.height:g}" font-family="{_FONTS}" stroke-linejoin="round">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            *filter(None, map(_shape_svg, self._shapes)),
            *map(_label_svg, self._labels),
            "</svg>\n",
        ]
        return "\n".join(lines).encode()


def corners(left: float, top: float, right: float, bottom: float) -> tuple[list[float], list[float]]:
    """The x and y of a rectangle."""
    return [left, right, right, left], [top, top, bottom, bottom]


def text_width(text: str, size: float = 9, bold: bool = False) -> float:
    enlarged = 10  # so that hinting does not round the letters' widths
    return _font(enlarged * size, bold).getlength(_CONTROL.sub(" ", text)) / enlarged


def _points(x: ArrayLike, y: ArrayLike) -> Floats:
    return np.column_stack([np.asarray(x, float), np.asarray(y, float)])


@cache
def _font(pixels: float, bold: bool) -> ImageFont.FreeTypeFont:
    file = pathlib.Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")
    return ImageFont.truetype(file, pixels)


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


def _paint_label(image: Image.Image, label: _Label, scale: float) -> None:
    stencil, left, top = _stencil(label.text, scale * label.size, label.bold, label.anchor, label.angle)
    image.paste(label.colour, (round(scale * label.x) + left, round(scale * label.y) + top), stencil)


@lru_cache(maxsize=256)  # the figures of a report share most of their words
def _stencil(text: str, pixels: float, bold: bool, anchor: Anchor, angle: float) -> tuple[Image.Image, int, int]:
    """With its top left corner, from the text's own place."""
    font = _font(pixels, bold)
    left, top, right, bottom = map(round, font.getbbox(text, anchor=_ANCHORS[anchor]))
    if angle:  # Pillow writes level only, so the text goes to the middle of a square, which is then turned
        right = bottom = round(font.getlength(text) + font.size)
        left = top = -right
    stencil = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(stencil).text((-left, -top), text, 255, font, _ANCHORS[anchor])
    return stencil.rotate(angle, Image.Resampling.BILINEAR), left, top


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
