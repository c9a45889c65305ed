"""Random streams that depend on what is being computed, never on the order of the work."""

import hashlib

import numpy as np


def generator(seed: int, *labels: object) -> np.random.Generator:
    """An independent stream for each seed and set of labels, such as a region, a model and an origin."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *labels))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))
