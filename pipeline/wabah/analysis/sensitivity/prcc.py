"""Global sensitivity: partial rank correlations over a Latin hypercube."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.analysis.simulation import DEFAULT_SPAN, seeded_start
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError, at, check_known
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.priors import Prior, parse_prior
from wabah.ode.problem import Problem
from wabah.ode.simulator import INCIDENCE, Simulator

OUTPUTS = ("R0", "peak", "total")
MOST_SAMPLES = 100_000
_SPARE_SAMPLES = 10  # beyond one for each parameter
_INTERVALS = 730
_MOST_SPANS = 100  # times the default: the solver's work grows with the time covered
_AROUND = 0.25

Spread = tuple[float, float] | str | None
"""Its two ends, a prior such as "normal(2, 1)", or None for the model's prior, or else a quarter either way."""


def hypercube(
    setting: Setting, ranges: Mapping[str, Spread] | None, samples: int, until: float | None, seed: int
) -> pd.DataFrame:
    """A row a sample: the parameters that vary, then `OUTPUTS`, which are NaN where the model has no solution."""
    model, priors = setting.model, _priors(setting, ranges)
    if clashes := sorted(priors.keys() & set(OUTPUTS)):
        raise WabahError(f"Model {model.name}: '{clashes[0]}' is the name of a result here. Rename the parameter.")
    if not len(priors) + _SPARE_SAMPLES <= samples <= MOST_SAMPLES:
        raise WabahError(f"Cannot take {samples} samples. Ask for {len(priors) + _SPARE_SAMPLES} to {MOST_SAMPLES:,}.")
    until = DEFAULT_SPAN[model.time_unit] if until is None else until
    longest = _MOST_SPANS * DEFAULT_SPAN[model.time_unit]
    if not (0 < until <= longest and seed >= 0):
        raise WabahError(
            f"Cannot sample until {until:g} with seed {seed}. "
            f"Give a positive time of at most {longest:,.0f}, and a seed of 0 or more."
        )
    levels = stats.qmc.LatinHypercube(len(priors), rng=seed).random(int(samples))
    drawn = {name: prior.quantile(level) for (name, prior), level in zip(priors.items(), levels.T, strict=True)}
    simulator = Simulator(model)
    outputs = np.hstack([_outputs(simulator, batch, until) for batch in setting.changed(drawn).batches()])
    return pd.DataFrame(drawn | dict(zip(OUTPUTS, outputs, strict=True)))


def partial_rank_correlations(table: pd.DataFrame) -> pd.DataFrame:
    """For each output of `hypercube` and each parameter: the PRCC, its 95% interval, and the samples used."""
    names, rows = list(table.columns[: -len(OUTPUTS)]), []
    for output in OUTPUTS:
        usable = table[np.isfinite(table[output])]
        freedom = len(usable) - len(names) - 1
        found = np.full(len(names), np.nan)
        if len(usable) >= len(names) + _SPARE_SAMPLES:
            found = _correlations(usable[names].to_numpy(), usable[output].to_numpy())
        with np.errstate(all="ignore"):
            reach = stats.norm.ppf(0.975) / np.sqrt(freedom - 1)
            low, high = np.tanh(np.arctanh(found) - reach), np.tanh(np.arctanh(found) + reach)
            p_value = 2 * stats.t.sf(np.abs(found) * np.sqrt(freedom / (1 - found**2)), freedom)
        columns = {"prcc": found, "low": low, "high": high, "p_value": p_value, "samples": len(usable)}
        rows.append(pd.DataFrame({"output": output, "parameter": names, **columns}))
    return pd.concat(rows, ignore_index=True)


def _correlations(inputs: Floats, output: Floats) -> Floats:
    """0 where the other inputs leave nothing of the output to explain."""
    # Values that differ only by rounding are ties.
    ranks = stats.rankdata(np.column_stack([inputs, output.astype(np.float32)]), axis=0) / len(output)
    ranks -= ranks.mean(axis=0)
    products, found = ranks.T @ ranks, np.zeros(inputs.shape[1])
    for column in range(len(found)):
        pair, others = np.array([column, len(found)]), np.delete(np.arange(len(found)), column)
        across = products[np.ix_(others, pair)]
        left = products[np.ix_(pair, pair)] - across.T @ np.linalg.solve(products[np.ix_(others, others)], across)
        if left[1, 1] > 1e-9 * len(output):
            found[column] = left[0, 1] / np.sqrt(left[0, 0] * left[1, 1])
    return np.clip(found, -1, 1)


def _outputs(simulator: Simulator, setting: Setting, until: float) -> Floats:
    counted, start = setting.model.prevalence, seeded_start(setting)
    run = simulator.run(Problem(setting.known, start, np.full(_INTERVALS, until / _INTERVALS)), [*counted, INCIDENCE])
    current = np.sum([np.column_stack([start[name], run[name]]) for name in counted], axis=0)
    return np.array([r0(setting), _peak(current), run[INCIDENCE].sum(axis=1)])


def _peak(levels: Floats) -> Floats:
    """The top of each row: that of the parabola through its highest point and the two beside it, unless at an end."""
    highest = levels.argmax(axis=1)[:, None]
    inner = np.clip(highest, 1, levels.shape[1] - 2)
    before, middle, after = np.take_along_axis(levels, inner + np.array([-1, 0, 1]), axis=1).T
    bend = 2 * middle - before - after
    rise = np.divide((after - before) ** 2, 8 * bend, np.zeros_like(bend), where=(inner == highest)[:, 0] & (bend > 0))
    return np.asarray(levels.max(axis=1) + rise)


def _priors(setting: Setting, ranges: Mapping[str, Spread] | None) -> dict[str, Prior]:
    model, found = setting.model, {}
    free = [name for name in model.parameters if name not in setting.ties and setting.known[name]]
    for address, given in (ranges or dict.fromkeys(setting.open_priors or free)).items():
        names = [address] if address in model.parameters else addressed_parameters(model, address)
        check_known(names or [address], model.parameters, f"Model {model.name} has no parameter")
        for name in names:
            with at(name):
                found[name] = _prior(setting, name, given)
    if not found:
        raise WabahError(f"Model {model.name} has no parameter to vary. Give one a range.")
    return found


def _prior(setting: Setting, name: str, given: Spread) -> Prior:
    declared, value = setting.model.parameters[name], setting.known[name].item()
    low, high = declared.limits
    own = declared.prior if given is None and name in setting.open_priors else None
    formula = parse_prior(given) if isinstance(given, str) else own
    if formula is not None:
        check_known(formula.names, setting.known, "undefined name")
        return formula.resolve({each: number.item() for each, number in setting.known.items()}, low, high)
    ends = np.clip(np.sort(value * (1 + _AROUND * np.array([-1, 1]))), low, high) if given is None else np.ravel(given)
    if not (
        len(ends) == 2 and ends.dtype.kind in "if" and np.isfinite(ends).all() and low <= ends[0] < ends[1] <= high
    ):
        raise WabahError(f"the range is empty or out of bounds. Give a low and a high end from {low:g} to {high:g}.")
    return Prior("uniform", (float(ends[0]), float(ends[1])), float(ends[0]), float(ends[1]))
