"""Fits kept on disk with a key of all that they were made from, so that no finished one is made twice."""

import hashlib

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.forecasting.dynamics.drift_fit import is_drift_fit
from wabah.forecasting.pooling import Shared, reporting_of
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.running import Runner
from wabah.results import posteriors
from wabah.results.layout import Layout
from wabah.series.panel import Series
from wabah.workflow.steps.setup import Setup


class FitStore:
    def __init__(self, layout: Layout, setup: Setup, runner: Runner, shared: Shared, holdout: bool) -> None:
        self._layout, self._runner, self._shared, self._holdout = layout, runner, shared, holdout
        self._setup = hashlib.sha256(setup.model_dump_json(exclude={"entry": {"profile", "model"}}).encode())
        self._pooled = hashlib.sha256(b"".join(name.encode() + each.tobytes() for name, each in sorted(shared.items())))

    def fit(self, region: RegionForecaster) -> Fit:
        model, series = self._runner.forecaster.name, region.series
        path = self._layout.posterior(model, series.region, self._holdout)
        # A model as declared takes only its nowcast from the other regions, and need not be refitted when they change.
        declared = self._key(series, np.array(reporting_of(series.region, self._shared).revisions).tobytes())
        drifting = self._key(series, self._pooled.digest())
        if (fit := posteriors.load(path, declared) or posteriors.load(path, drifting)) is None:
            fit = self._runner.fit(region)
            posteriors.save(path, fit, drifting if is_drift_fit(fit) else declared, series.region, model)
        return fit

    def _key(self, series: Series, from_others: bytes) -> str:
        digest = self._setup.copy()
        digest.update(from_others)
        digest.update(repr([series.region, series.period, series.kind, series.population, *series.columns]).encode())
        vintages = [] if series.reports is None else vars(series.reports).values()
        for array in (series.dates, series.values, *series.columns.values(), *vintages):
            digest.update(np.ascontiguousarray(array).tobytes())
        return digest.hexdigest()
