"""Benchmarks. `make bench` runs those of speed; the others take a panel's folder."""
