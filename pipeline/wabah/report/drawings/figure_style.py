"""The report's look, for figures made with Matplotlib's own axes."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from cycler import cycler

from wabah.report.style import GREY, GRID, INK, MUTED, PALETTE

_SETTINGS: dict[Any, Any] = {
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
    return mpl.rc_context(_SETTINGS)
