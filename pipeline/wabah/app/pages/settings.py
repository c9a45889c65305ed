"""Step 2: the disease, the horizon, the threshold and the total. Sending them starts the run."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from flask import Blueprint, request
from werkzeug import Response

from wabah.app.pages.report import start
from wabah.app.pages.shared import back_to, chosen_entry, fault_notice, render, words
from wabah.app.project import Entry
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.forecasting.horizon import DEFAULT_HORIZON, MAX_HORIZON
from wabah.forecasting.outlook.thresholds import endemic_channel
from wabah.forecasting.outlook.totals import check_total
from wabah.ingest.questions import ReadError
from wabah.models import diseases
from wabah.report.blocks import Notice
from wabah.report.language import Words
from wabah.series.panel import from_tidy
from wabah.workflow.planning.checking import checked_plan

pages = Blueprint("settings", __name__)
_BY_REGION = "by region"
_TOTAL = "Total"  # in both languages
_INITIALS = ("covid-19", "rsv")


@pages.get("/settings")
def show() -> str | Response:
    say, entry = words(), chosen_entry()
    try:
        if entry.files:
            return _form(say, entry, _fields(entry.changed(_suggested(entry))))
    except ReadError:
        pass
    return back_to("sheet.show")


@pages.post("/settings")
def save() -> str | Response:
    say, entry = words(), chosen_entry()
    try:
        changed = entry.changed(_sent(entry))
        checked_plan(changed.dataset, changed.reading)
    except WabahError as error:
        return _form(say, entry, _fields(entry) | request.form.to_dict(), fault_notice(say, error))
    changed.save()
    return start(changed)


def _form(say: Words, entry: Entry, fields: dict[str, Any], *notices: Notice) -> str:
    period = entry.reading.period
    named = {name: say.known(name.upper() if name in _INITIALS else name.capitalize()) for name in diseases.DISEASES}
    return render(
        "settings",
        notices,
        fields=fields,
        diseases=sorted(named.items(), key=lambda each: each[1].casefold()),
        period=period,
        longest=MAX_HORIZON[period],
        several=entry.reading.table["region"].nunique() > 1,
        by_region=_BY_REGION if entry.dataset.threshold.keys() - {""} else None,
    )


def _suggested(entry: Entry) -> dict[str, Any]:
    """For a dataset whose settings have never been sent, which always sets the horizon."""
    if entry.settings.keys() & {"horizon", "disease", "threshold", "total"}:
        return {}
    reading = entry.reading
    panel = from_tidy(reading.table, reading.period, reading.kind)
    suggested: dict[str, Any] = {}
    with suppress(WabahError):
        check_total(panel, _TOTAL, entry.dataset.unit or "")
        suggested["total"] = _TOTAL
    if any(np.isfinite(endemic_channel(series, series.future_dates(1)).high).all() for series in panel):
        suggested["threshold"] = "endemic"
    top = [cell for row in reading.view["cells"][:4] for cell in row]
    named = set()
    for word in set(re.findall(r"[a-z]+", " ".join([entry.title, *top]).lower())):
        with suppress(WabahError):
            named.add(diseases.find(word).name)
    return suggested | ({"disease": named.pop()} if len(named) == 1 else {})


def _fields(entry: Entry) -> dict[str, Any]:
    dataset, rule = entry.dataset, entry.dataset.threshold.get("", "")
    kind = _BY_REGION if dataset.threshold.keys() - {""} else rule if isinstance(rule, str) else "number"
    return {
        "title": entry.title,
        "disease": dataset.disease or "",
        "unit": dataset.unit or "",
        "horizon": dataset.horizon or DEFAULT_HORIZON[entry.reading.period],
        "threshold": kind,
        "number": "" if isinstance(rule, str) else f"{rule:.12g}",
        "total": dataset.total or "",
        "incomplete": dataset.incomplete,
    }


def _sent(entry: Entry) -> dict[str, Any]:
    form = request.form
    threshold: Any = form.get("threshold", "")
    if threshold == _BY_REGION:
        threshold = entry.settings.get("threshold")
    elif threshold == "number" and (threshold := form.get("number", type=float)) is None:
        raise WabahError(Note("Give the number of cases that is the threshold."))
    return {
        **{key: form.get(key, "").strip() or None for key in ("title", "disease", "unit", "total")},
        "horizon": form.get("horizon", DEFAULT_HORIZON[entry.reading.period], int),
        "incomplete": form.get("incomplete", type=int) or None,
        "threshold": None if threshold == "" else threshold,
    }
