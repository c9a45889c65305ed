"""One module for each rule, with a `run` that takes its job's arguments.

An argument called `made_from` holds hashes, which are there to make the job's file change with them.
A module may also have a `preload`, which loads what its step would load only as it runs: see `execution/server.py`.
"""
