"""The posteriors on which samplers are timed, each written for wabah and for Stan."""
