from pathlib import Path
from typing import Any

from wabah.common.filenames import file_stem
from wabah.results.layout import Layout
from wabah.workflow.steps.exchange import load_panel, write_shared
from wabah.workflow.steps.setup import Setup


def run(folder: str, setup: dict[str, Any], holdout: int) -> None:
    layout, settings = Layout(Path(folder)), Setup.model_validate(setup)
    learned = {
        evaluation: settings.runner(evaluation).forecaster.learn(panel)
        for evaluation, panel in settings.panels(load_panel(layout), holdout).items()
        if panel
    }
    write_shared(layout.shared(file_stem(settings.name)), learned)
