"""`python -m wabah.cli`, for where the `wabah` command is not on PATH."""

from wabah.cli import main

main()
