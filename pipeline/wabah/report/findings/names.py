"""What models, methods and states are called, in every part of the report alike."""

import re
from collections.abc import Sequence
from pathlib import Path

from wabah.common.filenames import file_stem
from wabah.forecasting.baselines import CLIMATOLOGY, FLAT, SEASONAL
from wabah.forecasting.variants import CONSTANT, DECLARED, DEFAULT, ODE, TREND, WITHOUT
from wabah.report.blocks import Tag
from wabah.report.findings.region import Region, settings
from wabah.report.findings.units import PLAIN_COLUMNS
from wabah.report.language import Words
from wabah.results.stored import Results
from wabah.series.panel import WHOLE_AREA
from wabah.series.periods import Period

_MOST_NAMED = 5


def title_of(results: Results) -> str:
    """With what was picked from the file, which may hold other diseases too."""
    chosen = settings(results)
    picked = {value: f"{column}: {value}" for column, value in (chosen["where"] or {}).items() if value}
    paths = [chosen["path"]] if isinstance(chosen["path"], str) else chosen["path"] or []
    unasked = {results.name, *(Path(path).stem for path in paths), *(Path(path).parent.name for path in paths[1:])}
    if (column := chosen["value_column"]) and column.casefold() not in PLAIN_COLUMNS and results.title in unasked:
        picked[column] = column
    named = (value for value in picked if not re.search(rf"\b{re.escape(value)}\b", results.title, re.IGNORECASE))
    return joined(results.title, *(picked[value] for value in named))


def is_member(results: Results, model: str) -> bool:
    return model not in results.models and any(model.startswith(f"{whole}:") for whole in results.models)


def model_name(say: Words, results: Results, model: str) -> str:
    if model == FLAT:
        return flat_name(say, results.period)
    if model == SEASONAL:
        return say("Same as a week ago") if results.period == "day" else say("Same as a year ago")
    if model == CLIMATOLOGY:
        return say("An ordinary year")
    if not is_member(results, model):
        return say("Default forecaster") if model == DEFAULT else model
    whole = whole_of(results, model)
    name, ending = model_name(say, results, whole), model.removeprefix(whole)
    if ending.startswith(WITHOUT):
        return say("{model}, without {predictor}", model=name, predictor=ending.removeprefix(WITHOUT))
    variants = {
        CONSTANT: say("{model}, constant parameters", model=name),
        DECLARED: say("{model}, as declared", model=name),
        ODE: say("{model}, calibrated model alone", model=name),
        TREND: say("{model}, without the calibrated model", model=name),
    }
    return variants.get(ending, model)


def whole_of(results: Results, member: str) -> str:
    return max((whole for whole in results.models if member.startswith(f"{whole}:")), key=len)


def flat_name(say: Words, period: Period) -> str:
    return say("Same as yesterday") if period == "day" else say("Same as last {period}", period=say.period(period))


def method_name(say: Words, method: str) -> str:
    return say("MCMC sampling (emcee)") if method == "emcee" else say("a quick approximation (laplace)")


def lewis_band(say: Words, band: str) -> str:
    bands = {
        "highly accurate": say("highly accurate"),
        "good": say("good"),
        "reasonable": say("reasonable"),
        "inaccurate": say("inaccurate"),
    }
    return bands.get(band, band)


def unconverged(say: Words, *flags: object) -> tuple[Tag, ...]:
    """The mark for a result whose fit did not converge. A fit by `laplace` has None for a flag, and no mark."""
    return (Tag(say("not converged"), "bad"),) if any(flag is False for flag in flags) else ()


def fit_tags(say: Words, region: Region, *models: str) -> tuple[Tag, ...]:
    return unconverged(say, *(region.outcome(model).converged for model in models))


def titled(say: Words, region: Region, model: str, title: str) -> str:
    """A heading, with the model's name if there are several."""
    return f"{title}: {model_name(say, region.results, model)}" if len(region.results.models) > 1 else title


def figure_file(region: Region, model: str, name: str) -> str:
    return name if model == region.models[0] else f"{name}-{file_stem(model)}"


def some(say: Words, names: Sequence[str]) -> str:
    """The first few of these regions."""
    if list(names) == [WHOLE_AREA]:
        return say("the whole area")
    more = [say("{count} more", count=say.count(len(names) - _MOST_NAMED))] if len(names) > _MOST_NAMED else []
    return say.listed([*names[:_MOST_NAMED], *more])


def joined(*parts: str) -> str:
    """Each once, in whatever letter case: a file is often named after its region."""
    folded = [part.casefold() for part in parts]
    return " · ".join(part for at, part in enumerate(parts) if part and folded[at] not in folded[:at])


def cause(say: Words, text: str) -> str:
    known = say.known(text)
    return known[:1].upper() + known[1:]
