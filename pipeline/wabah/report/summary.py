"""The lines that close a run in the terminal."""

from wabah.results.stored import Results


def closing_summary(results: Results, language: str) -> str:
    return f"{results.title}\n  Report: {results.layout.report}\n"
