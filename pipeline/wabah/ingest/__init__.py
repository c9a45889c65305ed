"""Case files as people keep them -> the tidy series.

`layout.py` says where a table's dates, regions and counts are. `guess/` proposes the keys that the user left out, and
stages 2 to 4 follow the layout without importing it. `reader.py` runs the stages, and `sheets.py` those for one file.

1. `unpack/`    bytes to a `Grid` for each `Sheet`: archives, encodings, separators, workbooks, JSON, Parquet, Stata
2. `tables/`    a long `TextTable`: cut under its header, with wide columns stacked and totals left out
3. `dates/`     each row's date. The column itself settles the order of day and month, the weeks and the period.
4. `rows/`      an `Extract`, with one count for each region and date: parts, repeats and further columns
5. `files/`     the extracts of several files as one: other periods, other places, later exports
6. `calendar/`  running totals, gaps, coarser periods, versions, and warnings about the result

If a file is misread, state its layout first. If that mends it, the fault is in `guess/`.

Two folders serve every stage. `text/` reads cells: `vocabulary.py` a header, `date_labels.py` a date and `numbers.py` a
number. `counting/` holds the counts and their ledger, in which a stage enters its notes and each count that it
leaves out.

`options.py` is what a user can say about a file, `notes.py` what the reader says, and `questions.py` what it asks.
`view.py` shows the sheet as it was read, `accounts.py` is the closed ledger, and `tidy.py` writes the series.
"""
