"""Fits kept on disk with a key of all that they were made from, so that no finished one is made twice."""

import hashlib

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.running import Runner
from wabah.results import posteriors
from wabah.results.layout import Layout
from wabah.workflow.steps.setup import Setup


class FitStore:
    def __init__(self, layout: Layout, setup: Setup, runner: Runner, holdout: bool) -> None:
        self._layout, self._runner, self._holdout = layout, runner, holdout
        self._setup = hashlib.sha256(setup.model_dump_json(exclude={"entry": {"profile", "model"}}).encode())

    def fit(self, region: RegionForecaster) -> Fit:
        model, key = self._runner.forecaster.name, self._key(region)
        path = self._layout.posterior(model, region.series.region, self._holdout)
        if (fit := posteriors.load(path, key)) is None:
            fit = self._runner.fit(region, in_full=not self._holdout)
            posteriors.save(path, fit, key, region.series.region, model)
        return fit

    def _key(self, region: RegionForecaster) -> str:
        """A fit takes only its nowcast and weekdays from the other regions, so their counts seldom make it outdated."""
        digest, series, learned = self._setup.copy(), region.series, region.learned
        digest.update(np.array(learned.revisions).tobytes() + learned.observation.weekdays.tobytes())
        digest.update(repr([series.region, series.period, series.kind, series.population, *series.columns]).encode())
        vintages = [] if series.reports is None else vars(series.reports).values()
        for array in (series.dates, series.values, *series.columns.values(), *vintages):
            digest.update(np.ascontiguousarray(array).tobytes())
        return digest.hexdigest()
