"""One look for every figure and page. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

from pathlib import Path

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
