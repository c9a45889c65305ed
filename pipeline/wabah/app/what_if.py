"""A scenario for one region, by the workflow's own step, from a copy of the stored fit. No result changes."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wabah.app.project import Entry
from wabah.common.errors import WabahError
from wabah.common.filenames import file_stem
from wabah.common.notes import Note
from wabah.report.findings.region import Region
from wabah.results.layout import Layout
from wabah.workflow.planning.sources import STATE
from wabah.workflow.steps import forecast
from wabah.workflow.steps.exchange import load_panel, read_part


def with_scenarios(entry: Entry, region: Region, scenarios: Mapping[str, Any], horizon: int) -> Region:
    """The region as the report would have it, had the config asked for these scenarios."""
    stored, model = entry.results, region.models[0]
    stem, names = file_stem(model), [series.region for series in load_panel(stored)]
    job = json.loads(Path(entry.jobs.forecast(stem, 0)).read_bytes())["arguments"]
    request = {**job["request"], "holdout": 0, "scenarios": scenarios, "scenario_horizon": horizon}
    batch = names.index(region.name)
    needed = (stored.series, stored.reading, stored.shared(stem), stored.posterior(model, region.name))
    with tempfile.TemporaryDirectory(dir=STATE) as folder:
        for path in filter(Path.exists, needed):
            copy = folder / path.relative_to(stored.folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        forecast.run(**{**job, "folder": folder, "batch": batch, "batches": len(names), "request": request})
        tables, found = read_part(Layout(Path(folder)).part("forecast", stem, batch))
    if "scenarios" not in tables:
        causes = " ".join(failure["cause"] for failure in found["failures"])
        raise WabahError(Note("This change could not be worked out. {cause}", {"cause": causes}))
    return region.with_scenarios(tables, scenarios)
