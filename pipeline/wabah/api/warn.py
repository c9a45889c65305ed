"""The warnings that go with a result."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting import origins as past
from wabah.forecasting.running import Failure
from wabah.series.panel import WHOLE_AREA, Panel


def user(message: str) -> None:
    """The warning names the user's own line, however deep in wabah it arises."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("wabah."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def of_region(region: str, text: str | Note) -> None:
    user(_about(region, text))


def _about(region: str, text: str | Note) -> str:
    """A series with no region column has no name to give."""
    return str(text) if region == WHOLE_AREA else f"Region '{region}': {text}"


def of_failures(table: pd.DataFrame, failures: list[Failure]) -> None:
    """Regions that failed or did not converge. It is an error if none is left in the `table`."""
    messages = list(dict.fromkeys(_about(failure.region, failure.cause) for failure in failures))
    if table.empty:
        raise WabahError(messages[0] if messages else "The series has no counts. Check its value column.")
    for message in messages:
        user(message)
    if unconverged := table.region[table.converged.eq(False).fillna(False)].unique().tolist():
        where = "" if unconverged == [WHOLE_AREA] else f" in: {', '.join(unconverged)}"
        user(f"The fit did not converge{where}. Its ranges are not to be trusted.")


def of_notes(region: str, notes: Iterable[Note]) -> None:
    for note in notes:
        if note.warning:
            of_region(region, note)


def of_scenarios(region: str, baseline: Mapping[str, Any]) -> None:
    """`baseline` is a row of `scenario_baseline.csv`."""

    def ranged(name: str, form: str) -> str:
        middle, low, high = (format(baseline[name + end], form) for end in ("", "_low", "_high"))
        return f"{middle} ({low} to {high})"

    if baseline["differs"]:
        form = ",.0f" if baseline["forecast_cases_high"] >= 100 else ".3g"
        of_region(
            region,
            "Scenarios use the calibrated model alone, which with no change expects "
            f"{ranged('model_cases', form)} where the forecast has {ranged('forecast_cases', form)}. "
            "Trust the shares averted more than the numbers.",
        )
    if baseline["susceptible_unknown"]:
        of_region(
            region,
            "The counts cannot tell how many are still susceptible, "
            f"{ranged('susceptible', '.0%')}, which widens the scenarios' ranges.",
        )


def of_stopped_counts(panel: Panel, incomplete: int) -> None:
    for series in panel:
        (seen,) = np.nonzero(past.without_incomplete(series, incomplete).values >= 0)
        if len(seen) and seen[-1] < len(series.dates) - 1 - incomplete:
            late = len(series.dates) - 1 - seen[-1]
            of_region(
                series.region,
                f"The last count is for {series.dates[seen[-1]]}, {late} {series.period}"
                f"{'s' if late > 1 else ''} before the series ends. The results know nothing of the time since.",
            )
