"""Results as pages, figures and a workbook."""
