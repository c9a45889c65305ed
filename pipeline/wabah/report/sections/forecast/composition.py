"""What a forecast is made of, and how far ahead it knows anything."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wabah.forecasting.remarks import ORDINARY
from wabah.report.blocks import Notice, Text
from wabah.report.findings.region import Region
from wabah.report.findings.shares import model_share, shown_share
from wabah.report.language import Words


def composition(say: Words, region: Region, model: str) -> Iterator[Text]:
    share = model_share(region.results, model, region.name)
    if np.isnan(share) or region.is_total:
        return
    if not region.outcome(model).weights:
        text = say("This forecast is 100% the calibrated model, so its ranges hold only if that model is right.")
    elif not region.results.layout.table("season").exists():  # stored by a release that had other members
        text = say("Of this forecast, {share} is the calibrated model.", share=shown_share(say, share))
    else:
        text = say(
            "The forecast is made of the calibrated model (the epidemic model fitted to these counts), the trend, and "
            "the usual level for the time of year, as far as earlier years show one. Each counts by how well it has "
            "foretold the counts. Here {share} is the calibrated model, and the rest is the other two.",
            share=shown_share(say, share),
        )
    yield Text(text)


def ordinary_from(region: Region, model: str) -> np.datetime64 | None:
    notes = region.outcome(model).notes
    return next((np.datetime64(str(note.values["date"])) for note in notes if note.message == ORDINARY), None)


def ordinary_notices(say: Words, region: Region, model: str) -> Iterator[Notice]:
    for note in (each for each in region.outcome(model).notes if each.message == ORDINARY):
        title = say.note(replace(note, values={"date": say.date(note.values["date"], region.period)}))
        yield Notice(
            title, say("The latest counts no longer tell whether it will be a good year or a bad one."), "plain"
        )
