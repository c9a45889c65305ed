"""A model's further streams as series of their own, to be forecast and scored as the main one is."""

from dataclasses import dataclass, replace

import numpy as np

from wabah.calibrate.model.counts import spans_of
from wabah.calibrate.model.streams import MAIN, column_of, kind_of, rises_of, spans_in
from wabah.calibrate.options import FitOptions
from wabah.common.errors import at
from wabah.models.groups.names import flat_name
from wabah.models.schema import Model
from wabah.series.panel import SPAN, Kind, Series

_FEWEST_COUNTS = 6
_LEAST_COVERED = 1 / 8  # of its periods, which lets a daily series have a weekly stream


@dataclass(frozen=True)
class Source:
    """Where a stream's data are. A survey has the number `tested`, or its column."""

    column: str
    kind: Kind
    cumulative: bool = False
    tested: float | str | None = None

    def of(self, series: Series) -> Series:
        """The stream as reported, with the main counts as a further column.

        Surveys differ in size, so theirs is the percentage who were positive.
        """
        values, spans = column_of(series, self.column), spans_in(series, self.column)
        reports = series.reports and series.column_reports.get(self.column)
        if self.cumulative:
            (values, spans), reports = rises_of(values), None
        if self.tested is not None:
            tested = column_of(series, self.tested) if isinstance(self.tested, str) else self.tested
            values, reports = 100 * values / np.where(np.greater(tested, 0), tested, np.nan), None
        return replace(
            series,
            values=values,
            kind=self.kind,
            columns={MAIN: series.per_period, SPAN: spans_of(spans, self.kind).astype(float)},
            reports=reports and reports.where(np.isfinite(reports.value)),
            column_reports={},
        )


def sources_of(model: Model | None, options: FitOptions) -> dict[str, Source]:
    """By the names that `Epidemic.streams` gives them."""
    if model is None:
        return {}
    return {
        flat_name(name, filter(None, [group])): Source(column, kind_of(model, name), bool(tie.cumulative), tested)
        for name, tie in options.streams.items()
        for group, (column, tested) in tie.sources.items()
    }


def check_columns(sources: dict[str, Source], series: Series) -> None:
    for name, source in sources.items():
        with at(f"streams.{name}"):
            source.of(series)


def is_regular(stream: Series) -> bool:
    """Whether it is reported often enough to show a trend of its own."""
    (counted,) = np.nonzero(stream.values >= 0)
    return len(counted) >= _FEWEST_COUNTS and np.isfinite(stream.per_period[counted[0] :]).mean() >= _LEAST_COVERED
