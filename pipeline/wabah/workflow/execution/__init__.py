"""How a job is run: in a process of its own, or, on one machine, in a fork of a process that has loaded the libraries.

Loading them takes longer than most steps do. A rule's command is the same either way, and so are its results.
The fork server of `multiprocessing` would not do: it serves its own parent, and Snakemake starts jobs through a shell.
"""
