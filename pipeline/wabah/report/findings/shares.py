"""How much of a forecast is the calibrated model, which is said wherever that model is given a score."""

import numpy as np

from wabah.forecasting.variants import CONSTANT, DECLARED, ODE
from wabah.report.findings.region import settings
from wabah.report.findings.rows import Row
from wabah.report.language import Words
from wabah.results.stored import Outcome, Results


def model_share(results: Results, model: str, region: str | None = None, stream: str = "") -> float:
    """Of today's forecast, or NaN if the results do not say. For no region, or the total, it is their mean."""
    if model not in results.models:
        return np.nan
    names = [each for each in results.regions if each != results.total] if region in (None, results.total) else [region]
    shares = [_share(results, results.outcomes[str(name), model], stream) for name in names]
    return float(np.mean(known)) if (known := [each for each in shares if not np.isnan(each)]) else np.nan


def share_beside(results: Results, score: Row) -> float:
    """For a row of any table of scores."""
    place = {name: score[name] for name in ("region", "stream") if name in score.dtype.names}
    return model_share(results, score["model"], **place)


def share_text(say: Words, share: float) -> str:
    if np.isnan(share):
        return ""
    return say("today's forecast is {share} the calibrated model", share=shown_share(say, share))


def share_sentence(say: Words, results: Results, model: str, region: str | None = None) -> str:
    """To follow the verdict on a named model, which would otherwise get all the credit or blame."""
    if results.models[model] is None or np.isnan(share := model_share(results, model, region)):
        return ""
    return say("Today's forecast is {share} the model {model}.", share=shown_share(say, share), model=model)


def shown_share(say: Words, share: float) -> str:
    return f"<{say.percent(0.01)}" if 0 < share < 0.005 else say.percent(share)


def _share(results: Results, outcome: Outcome, stream: str) -> float:
    if "forecast" in outcome.failures:
        return np.nan
    if stream:
        return float(outcome.streams.get(stream, {}).get("declared", np.nan))
    for ending in (ODE, DECLARED, CONSTANT):  # the last in stored results of earlier releases
        if outcome.model + ending in outcome.weights:
            return outcome.weights[outcome.model + ending]
    entry = dict(zip(results.models, settings(results)["models"], strict=False)).get(outcome.model, {})
    alone = results.models[outcome.model] is not None and (entry.get("drift") is False or entry.get("stochastic"))
    return 1.0 if alone else np.nan
