"""Each module measures wabah beside a peer, or beside itself at another size, and returns `Ratio`s."""

import os
import time
from dataclasses import dataclass

# Before NumPy loads, so that "one core" holds for every side.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"


@dataclass(frozen=True)
class Ratio:
    work: str
    ours: str
    peer: str
    value: float
    target: float
    at_most: bool = False

    @property
    def met(self):
        return self.value <= self.target if self.at_most else self.value >= self.target


def timed(work):
    """The seconds of processor time that `work` takes, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result
