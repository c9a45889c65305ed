import platform
from pathlib import Path
from typing import Any

from wabah.common import atomic
from wabah.report.build import write_report
from wabah.report.page import compile_templates
from wabah.report.summary import closing_summary
from wabah.results.documents import read_json, write_json
from wabah.results.layout import Layout
from wabah.results.stored import load_results
from wabah.workflow.execution.two_cores import mapper
from wabah.workflow.planning.fingerprints import versions


def preload() -> None:
    compile_templates()
    versions()


def run(folder: str, config: dict[str, Any], inputs: dict[str, str]) -> None:
    layout, (name,) = Layout(Path(folder)), config["datasets"]
    record = {
        "dataset": name,
        "config": config,
        "seed": config["seed"],
        "methods": {"forecast": config["datasets"][name]["method"], "backtest": "laplace"},
        "inputs": inputs,
        "packages": {"python": platform.python_version(), **versions()},
        "regions": _statuses(read_json(layout.details)["outcomes"]),
    }
    write_json(layout.run, record)
    results = load_results(layout.folder)
    write_report(results, config["language"], mapper(len(results.regions)))
    atomic.write_text(layout.summary, closing_summary(results, config["language"]))


def _statuses(outcomes: list[dict[str, Any]]) -> dict[str, Any]:
    """A region's status is the worst of its models'."""
    regions: dict[str, Any] = {}
    for each in outcomes:
        status = "failed" if "forecast" in each["failures"] else "unconverged" if each["converged"] is False else "ok"
        region = regions.setdefault(each["region"], {"status": "ok", "models": {}})
        region["models"][each["model"]] = {"status": status, "failures": each["failures"]}
        region["status"] = max(region["status"], status, key=["ok", "unconverged", "failed"].index)
    return regions
