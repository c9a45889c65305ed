from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wabah.common.filenames import file_stem
from wabah.forecasting.running import Failure
from wabah.forecasting.tables.predictions import wide_table
from wabah.results.layout import Layout
from wabah.workflow.steps.exchange import load_panel, write_part
from wabah.workflow.steps.setup import Setup


def run(folder: str, setup: dict[str, Any], batch: int, origins: list[str], horizon: int) -> None:
    layout, settings = Layout(Path(folder)), Setup.model_validate(setup)
    failures: list[Failure] = []
    dates = np.array(origins, "datetime64[D]")
    made = settings.runner("backtest").backtest(load_panel(layout), dates, horizon, settings.incomplete, failures)
    tables = {"predictions": wide_table(made)}
    write_part(
        layout.part("backtest", file_stem(settings.name), batch), tables, {"failures": list(map(asdict, failures))}
    )
