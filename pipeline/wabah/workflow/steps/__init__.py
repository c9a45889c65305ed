"""One module for each rule, with a `run` that takes its job's arguments.

A module may also have a `preload`, which loads what its step would load only as it runs: see `execution/server.py`.
"""
