"""The trend's forecast: today's level, plus terms that each fade with the lead, and the scales about it."""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.fading import delayed, fading_age, fading_mean, fading_sum
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.members.trend.growth import common_growth, growth_of, novelty_of
from wabah.forecasting.members.trend.kalman import Filtered, kalman_filter
from wabah.forecasting.members.trend.season import season_of
from wabah.forecasting.members.years import slow_trend
from wabah.forecasting.priors import Priors
from wabah.models.diseases import Disease
from wabah.observations.history import HIGHEST_LEVEL, History


class Features(NamedTuple):
    """Where each region stands at each step, beside the filter's state. Heights are of log(1 + count)."""

    slow: Floats  # growth
    common: Floats  # growth
    earlier_growth: Floats
    residual: Floats  # the last count less the level
    novelty: Floats
    excess: Floats  # over the usual level
    own_excess: Floats  # the same, beyond that of all regions
    own_rise: Floats  # over the recent level, beyond that of all regions
    common_rise: Floats
    recent_cases: Floats  # a step's cases, averaged over the time that people stay immune
    capacity: Floats  # the cases a step at which depletion tells
    past_variance: Floats  # of the level without its season


class Trend:
    def __init__(self, history: History, disease: Disease, priors: Priors) -> None:
        growth, novelty = growth_of(history, priors), novelty_of(history, priors)
        self.priors, self.season = priors, season_of(history, growth, disease.seasonality, priors)
        slow, seasonal = slow_trend(history, priors), self.season.growth
        expected = seasonal + delayed(slow, 1)
        common = common_growth(history, growth, expected, priors)
        self.filtered = kalman_filter(history, expected + common, novelty, priors)

        level, begun = self.filtered.level, history.begun
        excess, rise, past_variance = _heights(history, level, slow, seasonal, priors)
        recent_cases = fading_mean(np.exp(level), begun, priors["immune_memory"])
        self.features = Features(
            slow=slow,
            common=fading_mean(common, begun, priors["common_memory"]),
            earlier_growth=delayed(self.filtered.growth, 1),
            residual=np.nan_to_num(history.logs - level),
            novelty=novelty,
            excess=excess,
            own_excess=excess - history.mean(excess, begun),
            own_rise=rise - history.mean(rise, begun),
            common_rise=history.mean(rise, begun) * growth.loading,
            recent_cases=recent_cases,
            capacity=_capacity(history, disease, recent_cases, novelty, priors),
            past_variance=past_variance,
        )

    def forecast(self, origins: Integers, leads: Integers) -> SplitT:
        priors = self.priors
        state = Filtered(*(field[:, origins, None] for field in self.filtered))
        at = Features(*(field[:, origins, None] for field in self.features))
        # An epidemic that has died out does not rebound, and a new one has no usual level.
        established = -np.expm1(-state.level) * (1 - at.novelty)
        height = established * np.clip(at.excess, -2, 2)
        change = (priors["season"] + priors["season_if_high"] * height) * self.season.change(origins, leads)
        change = change + _fading_growth(state, at, height, leads, priors) + established * _reversion(at, leads, priors)
        change += at.slow * leads - _depletion(state.level + change, at, leads, priors)
        median = np.clip(state.level + change, 0, HIGHEST_LEVEL)
        return SplitT(median, *_scales(state, at, median, leads, priors))


def _heights(
    history: History, level: Floats, slow: Floats, seasonal: Floats, priors: Priors
) -> tuple[Floats, Floats, Floats]:
    """The level's excess over the usual one, its rise over the recent one, and its variance without the season."""
    begun, usual_memory, recent_memory = history.begun, priors["usual_memory"], priors["recent_memory"]
    age = fading_sum(begun, usual_memory)
    known = age / (age + priors["usual_steps"])  # a short series has no usual level to return to
    usual = np.log(np.maximum(fading_mean(np.exp(level), begun, usual_memory), 1))
    excess = level - usual - slow * fading_age(begun, usual_memory) - fading_sum(seasonal * begun, usual_memory)
    # The shared season stays in the rise, where it shows how far a wave has come.
    rising = level - np.cumsum((seasonal - history.mean(seasonal, begun)) * begun, axis=1)
    rise = rising - fading_mean(rising, begun, recent_memory) - slow * fading_age(begun, recent_memory)
    unseasonal = level - np.cumsum(seasonal * begun, axis=1)
    variance = fading_mean(np.square(unseasonal - fading_mean(unseasonal, begun, usual_memory)), begun, usual_memory)
    return known * excess, known * rise, known * variance + 1 - known


def _fading_growth(state: Filtered, at: Features, height: Floats, leads: Integers, priors: Priors) -> Floats:
    """The region's own growth and the common one, each summed to the lead."""
    # The steepest rises and falls seldom repeat, but those of a new outbreak more often do.
    steepest = priors["steepest_growth"] * np.exp(priors["steepest_if_novel"] * at.novelty)
    growth = steepest * np.tanh((state.growth + at.common) / steepest)
    own = priors["own_growth"] * (growth - at.common) + priors["high_growth"] * growth * height
    own += priors["earlier_growth"] * np.tanh(at.earlier_growth) * (1 - at.novelty)
    own += priors["novel_growth"] * np.maximum(growth, 0) * at.novelty
    common = (priors["common_growth"] + priors["common_if_high"] * height) * at.common
    own_steps, common_steps = (_carried(priors[name], leads) for name in ("own_persistence", "common_persistence"))
    return np.asarray(own * own_steps + common * common_steps)


def _reversion(at: Features, leads: Integers, priors: Priors) -> Floats:
    """The return from today's heights."""
    in_the_end = priors["excess"] * at.excess + priors["own_excess"] * at.own_excess
    in_the_end += priors["own_rise"] * at.own_rise + priors["common_rise"] * at.common_rise
    return np.asarray(in_the_end * (1 - priors["reversion_persistence"] ** leads))


def _depletion(level_ahead: Floats, at: Features, leads: Integers, priors: Priors) -> Floats:
    """Cases beyond the recent ones use up susceptibles, which slows a wave more the longer it has run."""
    surplus = np.exp(np.clip(level_ahead, 0, HIGHEST_LEVEL)) - at.recent_cases
    pressure = np.maximum(surplus, 0) / at.capacity * leads ** priors["depletion_power"]
    return np.asarray(priors["depletion"] * np.log1p(pressure))


def _carried(persistence: float, leads: Integers) -> Floats:
    """The sum of a growth of 1 that keeps the share `persistence` from step to step."""
    return np.asarray((1 - persistence**leads) / (1 - persistence))


def _capacity(history: History, disease: Disease, recent_cases: Floats, novelty: Floats, priors: Priors) -> Floats:
    """A multiple of the largest wave so far, drawn toward the people who could be reported where those are known."""
    record = np.log(np.maximum.accumulate(recent_cases, axis=1) + 2)
    reachable = np.log(disease.reported_share * history.populations[:, None] * (1 - priors["immune_memory"]))
    toward = priors["capacity_population"] * np.nan_to_num(reachable - record)
    return np.asarray(priors["capacity"] * np.exp(record + toward + priors["capacity_if_novel"] * novelty))


def _scales(
    state: Filtered, at: Features, median: Floats, leads: Integers, priors: Priors
) -> tuple[Floats, Floats, Floats]:
    """The lower and the upper one, and the noise within them."""
    carried = priors["own_growth"] * _carried(priors["own_persistence"], leads)
    today = np.maximum(state.level_variance + 2 * carried * state.covariance + carried**2 * state.growth_variance, 0)
    shocks = priors["spread_shock"] * state.shock**2 + priors["spread_surprise"] ** 2
    shocks = shocks * leads ** priors["spread_power"]
    reporting = state.wander**2 * leads + priors["spread_jump"] * np.minimum(state.jump, 1)
    variance = priors["spread_state"] * today + shocks + reporting
    variance += priors["spread_change"] * (median - state.level) ** 2
    variance = 1 / (1 / variance + 1 / (priors["spread_ceiling"] * at.past_variance + 1e-6))
    noise = priors["spread_noise"] * state.noise**2 + priors["spread_clusters"] * np.exp(-median)

    def side(name: str, residual: Floats) -> Floats:
        # A last count that was doubted may yet be right.
        doubted = priors["spread_residual"] * np.square(np.clip(residual, 0, 2))
        factor = np.exp(priors[name] + priors[f"{name}_if_few"] * np.exp(-state.level))
        return np.asarray(factor * np.sqrt(variance + doubted + noise))

    growth = np.tanh(state.growth + at.common)
    if_high = np.exp(priors["upper_if_high"] * np.clip(at.excess, -3, 3) + priors["upper_if_growing"] * growth)
    return side("lower", -at.residual), if_high * side("upper", at.residual), np.sqrt(noise)
