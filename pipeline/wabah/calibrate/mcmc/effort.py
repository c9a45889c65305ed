"""How hard the sampler tries."""

from dataclasses import dataclass

_PATIENCE, _ENOUGH_ESS = 1500, 600  # after so many steps, aim only for a margin over the minimum


@dataclass(frozen=True)
class Effort:
    """`least_warm_up` is in steps, and holds unless all goes well at once: a ridge's ends take some rounds to learn.

    A round goes on, with no new proposal, while it lacks less than a factor of `most_shortfall` in length and is no
    longer than `most_warm_ups` times its warm-up.

    Where the density is `noisy`, that noise holds the walkers back more than a poor proposal does. Where it is known to
    be `one_hill` in a few dimensions, importance sampling learns the proposal in a fraction of the time.
    """

    walkers: int = 64
    wanted_ess: int = 2000
    least_warm_up: int = 56
    most_shortfall: float = 2
    most_warm_ups: float = 3
    noisy: bool = False
    one_hill: bool = False

    def wanted(self, steps: int) -> int:
        return self.wanted_ess if steps < _PATIENCE else min(self.wanted_ess, _ENOUGH_ESS)
