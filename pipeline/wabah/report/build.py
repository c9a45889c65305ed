"""Write a dataset's report."""

import pandas as pd

from wabah import atomic
from wabah.results.stored import Results


def write_report(results: Results, language: str) -> None:
    atomic.write_text(results.layout.report, results.overall_scores.to_html())
    with atomic.replacing(results.layout.workbook) as scratch, scratch.open("wb") as file:
        with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
            results.scores.to_excel(writer, sheet_name="scores", index=False)
