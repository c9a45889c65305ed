"""Where a region stands against its outbreak threshold."""

from enum import IntEnum

import numpy as np

from wabah.forecasting.outlook.alerts import WARN_AT
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, Rows, where


class Status(IntEnum):
    """Against a rule or a number, the most urgent first."""

    ABOVE = 0
    LIKELY = 1
    BELOW = 2
    UNKNOWN = 3
    NO_THRESHOLD = 4


def status_of(region: Region) -> Status:
    if len(region.thresholds):
        now, ahead = threshold_now(region), own_thresholds(region)["chance_above_by"][-1]
        above = now is not None and now["chance_above"] >= WARN_AT
    elif region.models and (last := where(region.outlook, model=region.models[0])[-1])["threshold"] >= 0:
        above, ahead = not region.stopped and last["latest"] > last["threshold"], last["chance_above_by"]
    else:
        return Status.NO_THRESHOLD
    if above:
        return Status.ABOVE
    if region.stopped or np.isnan(ahead):
        return Status.UNKNOWN
    return Status.LIKELY if round(ahead, 2) >= WARN_AT else Status.BELOW


def own_thresholds(region: Region) -> Rows:
    """Those of the headline model."""
    return where(region.thresholds, model=region.models[0])


def threshold_now(region: Region) -> Row | None:
    """The period of the latest count, if that is recent and has a threshold."""
    if region.stopped or not len(region.counted):
        return None
    rows = where(own_thresholds(region), date=region.counted["date"][-1])
    return next(iter(rows[np.isfinite(rows["chance_above"])]), None)
