"""Part 6: how the file was read, and what it takes to make the same results again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import yaml

from wabah.common.notes import Note
from wabah.config.schema import Config
from wabah.ingest.accounts import Accounts
from wabah.report.blocks import Block, Bullets, Cell, Code, Fold, Heading, Notice, Table, Tag, Text
from wabah.report.findings.region import settings, unit_in
from wabah.report.language import Words
from wabah.results.stored import Results
from wabah.series.panel import from_tidy

_OF_CASES = ("The counts are new cases in each period.", "The counts are people ill at the time.")
_FRACTIONS = "Column '{column}' holds fractions. Check that these are counts, not rates."


def provenance(say: Words, results: Results) -> Iterator[Block]:
    yield Heading(say("How the file was read"))
    yield Bullets(list(_reading(say, results)))
    if results.accounts is not None:
        note = say("Rates cannot be added up, so these sums only check that nothing was lost in reading.")
        yield replace(accounts_table(say, results.accounts), note=note if unit_in(results).rate else "")
    yield Heading(say("To reproduce this run"))
    yield Text(
        say(
            "Save the settings below as config.yaml, keep the input files at the paths it names, and run “wabah run” "
            "in that folder. With the same files, versions and seed ({seed}), the results are the same.",
            seed=results.run["seed"],
        )
    )
    given = Config.model_validate(results.run["config"]).model_dump(mode="json", exclude_defaults=True)
    config = yaml.safe_dump(given, sort_keys=False, allow_unicode=True)
    versions = ", ".join(f"{name}\N{NO-BREAK SPACE}{version}" for name, version in results.run["packages"].items())
    inputs = "\n".join(f"{path}\n  SHA-256 {digest}" for path, digest in results.run["inputs"].items())
    yield Fold(say("Settings, input files and versions"), [Code(config), Code(inputs), Text(versions, "muted")])
    yield Text(
        say(
            "Beside this report are {workbook}, with the forecast and the scores; the folder {figures}, with figures "
            "for papers and slides; and every result as CSV.",
            workbook=results.layout.workbook.name,
            figures=results.layout.figures.name,
        )
    )


def reading_notices(say: Words, results: Results) -> Iterator[Notice]:
    """For the top of the report, since a misread file spoils all that follows."""
    yield from summed_rate_notices(say, results)
    if any(note.warning for note in _reading_notes(results)):
        yield Notice(
            say("Something in the file needs checking."), say("See “How the file was read”, at the end."), "plain"
        )


def summed_rate_notices(say: Words, results: Results) -> Iterator[Notice]:
    summed = settings(results)["period"] and results.kind == "incidence"
    if unit_in(results).rate and (summed or any("were added up" in note.message for note in results.reading_notes)):
        text = say("Rows or shorter periods are summed in reading, never averaged. Give one rate for each period.")
        yield Notice(say("Check that no rates were added up."), text)


def _reading_notes(results: Results) -> list[Note]:
    """Without those that take the values for cases, or ask what they are, once that is known."""
    unit = unit_in(results)
    moot = (*(() if unit.is_cases else _OF_CASES), *((_FRACTIONS,) if unit.name else ()))
    return [note for note in results.reading_notes if note.message not in moot]


def _reading(say: Words, results: Results) -> Iterator[str | Cell]:
    for note in (*_reading_notes(results), *results.notes):
        yield Cell(say.note(note), tags=(Tag(say("check")),) if note.warning else ())
    panel = from_tidy(results.series, results.period, results.kind)
    known = sum(int(np.isfinite(series.values).sum()) for series in panel)
    missing = sum(int(np.isnan(series.per_period).sum()) for series in panel)
    yield say(
        "Counts in the series: {known}. Missing, and not taken as zero: {missing}.",
        known=say.count(known),
        missing=say.count(missing),
    )


def accounts_table(say: Words, accounts: Accounts) -> Table:
    rows = [
        (say("Total in the file"), accounts.source),
        *((say.note(exclusion.reason), -exclusion.amount) for exclusion in accounts.exclusions),
        (say("Kept in the series"), accounts.kept),
    ]
    places = 2 if any(amount % 1 for _, amount in rows) else 0
    headers = [say("Where the counts went"), say("Amount")]
    return Table(headers, [[name, say.decimal(amount, places)] for name, amount in rows])
