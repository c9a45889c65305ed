"""Step 4: transmission changed by some per cent between two dates, from the stored fit."""

import datetime
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from flask import Blueprint, request

from wabah.app.pages.shared import app_state, chosen_entry, fault_notice, html, render, words
from wabah.app.project import Entry
from wabah.app.what_if import with_scenarios
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting.horizon import DEFAULT_HORIZON, MAX_HORIZON
from wabah.report.blocks import Block, Code, Fold, Heading, Text
from wabah.report.findings.region import Region, regions_of
from wabah.report.language import Words
from wabah.report.sections.scenarios.section import scenario_blocks
from wabah.results.stored import load_results
from wabah.series import periods

pages = Blueprint("what_if", __name__)
LEAST, USUAL, MOST = -90, -20, 100  # per cent


@pages.get("/what-if")
def show() -> str:
    say, entry = words(), chosen_entry()
    if app_state().is_running(entry.name) or not entry.is_current:
        return render("what_if", regions=[])
    regions = _regions(entry.results.folder.resolve(), entry.results.run.stat().st_mtime_ns)
    region = regions.get(request.args.get("region", "")) or next(iter(regions.values()))
    origin, period = region.series["date"][-1], region.period
    first, usual_end, last = (
        day.item()
        for day in (origin + 1, *periods.shift(origin, np.array([len(region.headline), MAX_HORIZON[period]]), period))
    )
    fields: dict[str, Any] = {
        "change": min(max(request.args.get("change", USUAL, int), LEAST), MOST),
        "from": request.args.get("from", first, datetime.date.fromisoformat),
        "until": request.args.get("until", usual_end, datetime.date.fromisoformat),
    }
    try:
        if not first <= fields["from"] <= fields["until"] <= last:
            message = "Give two dates in order, from {first} to {last}."
            raise WabahError(Note(message, {"first": str(first), "last": str(last)}))
        answer = html(_answer(say, entry, region, fields["change"], fields["from"], fields["until"]))
    except WabahError as error:
        answer = html([fault_notice(say, error)])
    fields |= {"region": region.name}
    return render("what_if", regions=regions, fields=fields, answer=answer, days=(first, last), changes=(LEAST, MOST))


@lru_cache(maxsize=1)
def _regions(folder: Path, written: int) -> dict[str, Region]:
    """Kept until the results are `written` anew. The total has no fit of its own."""
    return {each.name: each for each in regions_of(load_results(folder)) if each.models and not each.is_total}


def _answer(
    say: Words, entry: Entry, region: Region, change: int, start: datetime.date, end: datetime.date
) -> Iterator[Block]:
    name = say("Transmission {change}", change=f"{'+' * (change > 0)}{say.percent(change / 100)}")
    scenarios = {name: {"from": str(start), "until": str(end), "scale": {"transmission": (100 + change) / 100}}}
    # On past the end, as cases that are averted for a time may only be put off.
    reach = int(periods.steps_between(region.series["date"][-1], np.datetime64(end), region.period))
    horizon = min(reach + DEFAULT_HORIZON[region.period], MAX_HORIZON[region.period])
    blocks = scenario_blocks(say, with_scenarios(entry, region, scenarios, horizon), region.models[0])
    yield from (block for block in blocks if not isinstance(block, Heading) or block.tags)
    keys = yaml.safe_dump({"scenario_horizon": horizon, "scenarios": scenarios}, sort_keys=False, allow_unicode=True)
    text = say("To have this in the report, for every region, add these lines to the dataset in config.yaml.")
    yield Fold(say("For a modeller"), [Text(text), Code(keys)])
