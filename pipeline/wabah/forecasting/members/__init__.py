"""Three ways to say what comes next: the `calibrated` model, the `trend`, and `climatology`.

Each gives a `split_t.SplitT`, and knows nothing of the others. `years` has what earlier years show.
"""
