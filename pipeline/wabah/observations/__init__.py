"""What is missing, late, mistyped or lumped in a series. Every fit and every forecast gets its counts from here.

Late reports go from the reporting `triangle` to the `revisions` that are still expected, and on to the `nowcast`.
`repair` applies that to one region, and sets its outliers and `missed` reports aside. `history` lays all regions in
one table, with rates turned into counts by `units`, and without the pattern of `weekdays`.
"""
