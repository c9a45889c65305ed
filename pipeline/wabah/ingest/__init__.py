"""Case files as people keep them -> the tidy series.

`reader.py` runs the stages, in this order, and none imports a later one. Mend a fault in the first that has it wrong.

1. `unpack/`    bytes to a `Grid` for each `Sheet`: archives, encodings, separators, workbooks, JSON, Parquet
2. `tables/`    the `TextTable` in a grid: titles, headers, blocks, footnotes, cut-off rows
3. `columns/`   which columns hold the dates, regions and counts; wide tables; --where
4. `dates/`     each row's date and the period: day or month first, missing years, numbered weeks, starts and ends
5. `rows/`      an `Extract`, with one count for each region and date: totals, parts, repeats, several sheets
6. `files/`     the extracts of several files as one: other years, other places, later exports
7. `calendar/`  running totals, gaps, coarser periods, versions, and warnings about the result

Two folders serve every stage. `text/` reads cells, so a word or spelling that is not understood belongs there: in
`vocabulary.py` for a header, `date_labels.py` for a date and `numbers.py` for a number. `counting/` holds the counts
and their ledger, in which a stage enters each count that it leaves out. If the ledger does not balance, the reading
carries a warning.

`options.py` is what a user can say about a file, `limits.py` how large it may be, and `download.py` fetches one.
`accounts.py` is the closed ledger, and `tidy.py` writes the series.
"""
