"""What a user must know about a fit, beyond its numbers."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wabah.analysis.reproduction.disease_free import before_infection
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.setting import of_draws
from wabah.calibrate.fit import LEAST_MODE, Fit
from wabah.calibrate.model.epidemic import Epidemic, Values
from wabah.calibrate.model.streams import MAIN, splits
from wabah.calibrate.model.timeline import SHIFT
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.linear_noise import LinearNoise
from wabah.common.arrays import Floats
from wabah.common.notes import Note

_POOR_FIT_DISPERSION = 0.5
_VANISHED = 1e-4  # an R0 that only says that nobody stays susceptible for ever
_WIDER, _FAR_WIDER = 1.3, 2.5  # times the standard deviation
_SMALL_POPULATION = 50_000
# Logs of likelihood ratios. The few counts of a small place can hardly show chance, so there it may be presumed.
_CLEARLY_FOR, _NOT_AGAINST = 2.0, -1.5
_CORRELATED = 0.3
_SPECK = 5e-4  # of the posterior: a few stray draws
_MISSED_MODE = 0.05  # of the posterior, by the Gaussians around the optima


def of_modes(shares: Floats, quartiles: Callable[[int], Values]) -> Iterator[Note]:
    """`quartiles` gives those of each quantity in one of the separate modes."""
    for mode in range(1, np.count_nonzero(shares > _SPECK)):
        main, other = quartiles(0), quartiles(mode)
        widths = {name: np.ptp(main[name]) + np.ptp(other[name]) for name in other}
        name = max(
            (each for each in other if widths[each] > 0), key=lambda at: abs(main[at][1] - other[at][1]) / widths[at]
        )
        percent = float(100 * shares[mode])
        fields: dict[str, str | float] = {
            "name": name,
            "percent": round(percent) if percent >= 1 else round(percent, 1),
        }
        fields |= {"usual": float(f"{main[name][1]:.3g}"), "value": float(f"{other[name][1]:.3g}")}
        if shares[mode] >= LEAST_MODE:
            message = (
                "The counts allow separate answers: {percent}% of the posterior has {name} near {value}, and not near "
                "{usual}. Read each mode's own interval, or rule one out with a prior."
            )
            yield Note(message, fields, True)
        else:
            yield Note("A separate mode with {name} near {value} holds only {percent}%, and is left out.", fields)


def of_modes_left_out(modes: Sequence[Mode]) -> Iterator[Note]:
    if sum(mode.share for mode in modes[1:]) > _MISSED_MODE:
        message = "The search saw a second, separate answer, which `laplace` leaves out. Use `method: emcee`."
        yield Note(message, {}, True)


def of_narrowness(posterior: Posterior, mode: Mode) -> Iterator[Note]:
    """A model without chance or drift takes each count's error to be its own. Real ones often are not."""
    if posterior.epidemic.options.stochastic or posterior.epidemic.options.drift:
        return
    with np.errstate(all="ignore"):
        noise = LinearNoise(posterior, mode.point)
        widening = np.sqrt(1 + np.diag(noise.added_covariance()) / np.diag(mode.covariance))
    # The size and the day of the seed are there to take up early luck.
    steady = [not name.startswith(("initial_", "dispersion", SHIFT)) for name in posterior.coordinates]
    most = widening[steady].max(initial=1)
    presumed = most > _FAR_WIDER and np.max(posterior.known(mode.point[None])["population"]) <= _SMALL_POPULATION
    if most > _WIDER and noise.evidence() > (_NOT_AGAINST if presumed else _CLEARLY_FOR):
        message = (
            "Chance matters in an outbreak that starts from so few cases, and this fit leaves it out, so its intervals "
            "are too narrow. Fit it with `stochastic: true`."
        )
        yield Note(message, {}, True)
        return
    runs = noise.residuals[: len(posterior.counts[MAIN].values)]
    if len(runs) and runs[1:] @ runs[:-1] > max(_CORRELATED, 3 / np.sqrt(len(runs))) * max(runs @ runs, len(runs) / 2):
        message = (
            "The counts stay above or below the fit for long runs, so its intervals are too narrow. Let transmission "
            "change with `drift: true`, or use `stochastic: true` for a small outbreak."
        )
        yield Note(message, {}, True)


def of_fit(epidemic: Epidemic, fit: Fit) -> Iterator[Note]:
    known = epidemic.complete({name: fit.draws[name].ravel() for name in epidemic.fitted})
    for name, stream in epidemic.streams.items():
        yield from stream.notes
        dispersion = known[stream.quantity("dispersion")] if stream.likelihood == "negative_binomial" else 0
        scattered = np.median(dispersion) > _POOR_FIT_DISPERSION
        if scattered and name == MAIN and np.ndim(dispersion):
            yield Note("The model follows these counts poorly, and treats most of their movement as noise.", {}, True)
        elif scattered and name != MAIN:
            message = "The model follows column '{column}' poorly. Consider fitting its reporting share or its delay."
            yield Note(message, {"column": stream.column}, True)
    # The filter for drift follows the total, even where the groups give it in full.
    main = epidemic.streams[MAIN]
    total = epidemic.series.values if epidemic.options.drift else main.values
    if any(splits(each, main) and ((each.values >= 0) & (total >= 0)).any() for each in epidemic.streams.values()):
        message = (
            "Cases by group are counted in the total too, so the intervals are somewhat too narrow. A fit with a "
            "column for every group, and without `drift`, counts them once."
        )
        yield Note(message, {}, True)
    if next(each.least_squares for each in fit.estimates if each.name == "R0") < _VANISHED:
        typical = {name: np.median(value) for name, value in known.items()}
        setting = of_draws(epidemic.model, typical, np.median(epidemic.total(known)))
        at_start = float(reproduction_at(setting, before_infection(setting))[0])
        if at_start > 1000 * _VANISHED:
            message = (
                "R0 holds once the uninfected population has settled. Before that, at the start, one case causes {r}."
            )
            yield Note(message, {"r": float(f"{at_start:.3g}")}, True)
