"""Where a region stands against its outbreak threshold."""

from enum import IntEnum

import numpy as np

from wabah.forecasting.outlook.alerts import WARN_AT
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, Rows, where


class Status(IntEnum):
    """Against the threshold of a rule, the most urgent first."""

    ABOVE = 0
    LIKELY = 1
    BELOW = 2
    UNKNOWN = 3
    NO_RULE = 4


def status_of(region: Region) -> Status:
    if not len(region.thresholds):
        return Status.NO_RULE
    now, ahead = threshold_now(region), own_thresholds(region)["chance_above_by"][-1]
    if now is not None and now["chance_above"] >= WARN_AT:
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
