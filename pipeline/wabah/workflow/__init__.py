"""Snakemake rules, and the thin steps that they call."""

from pathlib import Path

SNAKEFILE = str(Path(__file__).with_name("rules.smk"))
"""For `include:` and `module`."""
