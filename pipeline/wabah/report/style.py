"""One look for every figure and page. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler

INK = "#1b2733"
MUTED = "#566573"
GRID = "#e3e8ed"
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#7b8794"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)

TEMPLATES = Path(__file__).parent / "templates"
PAGE_CSS = (TEMPLATES / "page.css").read_text("utf-8")

MATPLOTLIB: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.figsize": (7, 3.8),
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "wabah",  # the same figure gives the same bytes
    "text.color": INK,
    "text.parse_math": False,  # names come from users, and may hold a $
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


def figure_style() -> AbstractContextManager[None]:
    """Make and save figures inside this. Mathtext is off, except in a text given `parse_math=True`."""
    return mpl.rc_context(MATPLOTLIB)
