"""What the tests allow a report to claim. No other module decides whether a forecast is any good."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import fsum

import numpy as np
from scipy.special import bdtr

from wabah.forecasting.baselines import CLIMATOLOGY, FLAT, SEASONAL
from wabah.report.findings.region import Region
from wabah.report.findings.rows import Row, Rows, where
from wabah.scoring.scores import ALL_HORIZONS

FEWEST_ORIGINS = 10  # a bootstrap over fewer dates gives too narrow an interval
FEW_COUNTS = 8
_POOR_COVERAGE = 0.85
_CLEAR_LOSS = 1.1
_HALF_A_CASE = 0.5
_CLEARLY_CLOSER = 0.8  # of the baseline's MAE
_LIKELY = 0.7
_VERY_LIKELY = 0.9


class Skill(Enum):
    """Against the flat baseline."""

    BETTER = auto()
    UNCLEAR = auto()
    TOO_WIDE = auto()
    NO_BETTER = auto()
    WORSE = auto()
    TOO_FEW = auto()
    UNCHANGING = auto()
    UNTESTED = auto()


@dataclass(frozen=True)
class Evidence:
    """Rows of the scores table, over all horizons. `score` is the backtest's, or failing that the held-out one.

    `flat` and `flat_holdout` are the baseline's rows in those tests.
    """

    skill: Skill
    score: Row | None = None
    holdout: Row | None = None
    seasonal: Row | None = None
    origins: int = 0
    flat: Row | None = None
    flat_holdout: Row | None = None
    ordinary_did_better: bool = False

    @property
    def proven(self) -> bool:
        return self.skill is Skill.BETTER and self.too_narrow is None and self.lost_latest is None

    @property
    def too_narrow(self) -> Row | None:
        """The test, if any, in which the 90% ranges missed too often."""
        tests = (row for row in (self.score, self.holdout) if row is not None)
        return next((row for row in tests if missed_too_often(inside(row), int(row["n"]))), None)

    @property
    def lost_latest(self) -> Row | None:
        """The held-out test, if it clearly went against a backtest that was won."""
        lost = self.holdout is not None and self.holdout["relative_wis"] > _CLEAR_LOSS
        return self.holdout if lost and self.skill is Skill.BETTER else None


@dataclass(frozen=True)
class Trend:
    """Of the last period forecast, against the latest count. `direction` is 1, -1, or 0 if it cannot be told."""

    direction: int
    sure: bool
    outlook: Row
    growth: float
    stopped: bool = False

    @property
    def overstated(self) -> bool:
        """Whether the chance alone would make it sure, had the method earned trust."""
        chance = self.outlook["chance_rise" if self.direction > 0 else "chance_fall"]
        return bool(self.direction and not self.sure and round(chance, 2) >= _VERY_LIKELY)


def inside(score: Row) -> int:
    """How many counts fell within their 90% range."""
    return round(float(score["cover90"] * score["n"]))


def overall(scores: Rows, model: str, evaluation: str) -> Row | None:
    return next(iter(where(scores, model=model, evaluation=evaluation, horizon=ALL_HORIZONS)), None)


def weigh(scores: Rows, model: str, origins: int, step: float = 1.0) -> Evidence:
    """`origins` is the number of dates that the backtest started from, and `step` is what one case adds."""
    backtest, holdout = overall(scores, model, "backtest"), overall(scores, model, "holdout")
    score = holdout if backtest is None else backtest
    if score is None:
        return Evidence(Skill.UNTESTED)
    flat = overall(scores, FLAT, score["evaluation"])
    if flat is None and np.isnan(score["relative_wis"]):
        return Evidence(Skill.UNTESTED)
    # Against counts that never move, any range at all loses, however right the forecast.
    if flat is not None and flat["mae"] == 0 and score["mae"] < _HALF_A_CASE * step and not score["relative_wis"] < 1:
        return Evidence(Skill.UNCHANGING, score, holdout, origins=origins)
    seasonal = overall(scores, SEASONAL, score["evaluation"])
    skill = Skill.TOO_WIDE if lost_by_width(score, flat) else _skill(score, origins)
    return Evidence(skill, score, holdout, seasonal, origins, flat, overall(scores, FLAT, "holdout"))


def lost_by_width(score: Row, flat: Row | None) -> bool:
    """Whether the middle was clearly closer than the baseline's, and the WIS was lost through the range's width."""
    if flat is None or not (score["relative_wis"] >= 1 and score["n"] == flat["n"]):
        return False
    return bool(score["mae"] < _CLEARLY_CLOSER * flat["mae"] and score["dispersion"] > score["wis"] / 2)


def with_ordinary_year(evidence: Evidence, tests: Rows) -> Evidence:
    """An ordinary year needs three earlier ones, so it is compared on the `tests` that it took part in."""
    if (score := evidence.score) is None:
        return evidence
    tests = where(tests, evaluation=score["evaluation"])
    errors = [
        dict(zip(rows[["region", "origin", "horizon"]].tolist(), rows["wis"], strict=True))
        for rows in (where(tests, model=model) for model in (CLIMATOLOGY, score["model"], FLAT))
    ]
    shared = set(errors[0]).intersection(*errors[1:])
    ordinary, *others = (fsum(each[target] for target in shared) for each in errors)
    return replace(evidence, ordinary_did_better=ordinary < min(others))


def evidence_of(region: Region, model: str = "") -> Evidence:
    """Of the headline model, unless another is named."""
    model = model or region.models[0]
    tested = where(region.evaluation, model=model, evaluation="backtest")
    evidence = weigh(region.scores, model, len(np.unique(tested["origin"])), region.unit.step)
    return with_ordinary_year(evidence, region.evaluation)


def trend_of(region: Region, evidence: Evidence) -> Trend:
    """Only a converged method that has earned it in the tests may be sure."""
    outlook = where(region.outlook, model=region.models[0])[-1]
    if region.stopped:
        return Trend(0, False, outlook, 0.0, stopped=True)
    rise, fall = round(outlook["chance_rise"], 2), round(outlook["chance_fall"], 2)  # as they are printed
    trusted = evidence.proven and outlook["converged"] is not False
    # One case is added to both, so that a step from 0 to 1 case does not top the table.
    unit = region.unit
    growth = (unit.rounded(region.headline["q50"][-1]) + unit.step) / (outlook["latest"] + unit.step) - 1
    # A few counts may warn of a steep rise, but they never reassure.
    few = len(region.counted) < FEW_COUNTS
    direction = int(rise >= _VERY_LIKELY) if few else int(rise >= _LIKELY) - int(fall >= _LIKELY)
    direction = 0 if region.may_be_incomplete else direction
    return Trend(direction, bool(trusted and max(rise, fall) >= _VERY_LIKELY), outlook, float(np.nan_to_num(growth)))


def missed_too_often(held: int, count: int) -> bool:
    """By more than bad luck would explain, so that one miss in a short test raises no alarm."""
    return bool(held / count < _POOR_COVERAGE and bdtr(held, count, 0.9) < 0.05)


def _skill(score: Row, origins: int) -> Skill:
    enough = origins >= FEWEST_ORIGINS and not np.isnan(score["relative_wis_low"])
    if not score["relative_wis"] < 1:  # it is empty if the baseline made no error
        return Skill.WORSE if enough and score["relative_wis_low"] > 1 else Skill.NO_BETTER
    if not enough:
        return Skill.TOO_FEW
    # The natural scale alone can be won by a single peak.
    return Skill.BETTER if score["relative_wis_high"] < 1 and score["relative_log_wis"] < 1 else Skill.UNCLEAR
