"""Run emcee until it converges or its budget ends."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wabah.calibrate.mcmc.effort import Effort
from wabah.calibrate.mcmc.samples import SHORTEST_JUDGED, Samples
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.optimum.optimise import Batched
from wabah.calibrate.options import DEFAULT_STEPS

_USUAL_EFFORT = Effort()


def sample(
    log_density: Batched,
    modes: Sequence[Mode],
    rng: np.random.Generator,
    max_steps: int = DEFAULT_STEPS,
    implied: Batched | None = None,
    effort: Effort = _USUAL_EFFORT,
) -> Samples:
    """Sample in rounds of growing length. `implied` gives further quantities, which must converge too.

    Between rounds each ensemble's proposal is fitted to its own last one. Within a round nothing adapts, and only the
    last is kept: so the draws are exact MCMC, and all that came before is warm-up.
    """
    # emcee loads half of SciPy, which a backtest need not wait for.
    from wabah.calibrate.mcmc.rounds import ENSEMBLES, FIRST_ROUND, after_first_round, after_importance_sampling

    last = after_importance_sampling(log_density, modes[0], effort, rng) if effort.one_hill else None
    last, length = last or after_first_round(log_density, modes, effort, max_steps, rng), SHORTEST_JUDGED
    while True:
        more = length
        while more:
            last.go(min(more, max_steps - last.steps))
            samples, spent = last.judged(), last.steps == max_steps
            shortfall, effective = last.shortfall(samples), float(np.median(samples.ess)) / ENSEMBLES
            warm = last.warm_up >= effort.least_warm_up or (last.warm_up <= FIRST_ROUND and last.has_good_proposal)
            if spent or (warm and shortfall <= 1 and samples.converged):
                if implied:
                    further = implied(samples.chain.reshape(-1, samples.chain.shape[-1]))
                    samples = replace(samples, implied=further.reshape(*samples.chain.shape[:-1], -1))
                if spent or samples.converged:
                    return samples
                shortfall = 1.2
            # The first round after the warm-up may be the last, so it is no longer than it seems to need.
            growth = np.clip(1.1 * shortfall, 1 if last.warm_up < effort.least_warm_up else 1.3, 1.6)
            length = int(last.length * growth)
            # A round that is nearly long enough goes on, as does one that leaves no room for a longer.
            nearly = shortfall < effort.most_shortfall and last.length <= effort.most_warm_ups * last.warm_up
            if warm and nearly and not samples.is_spreading:
                more = math.ceil(last.length * np.clip(1.1 * shortfall - 1, 0.25, 1))
            else:
                more = length if last.steps + length > max_steps else 0
        last = last.refitted(effective, rng, reweighted=not effort.noisy)
