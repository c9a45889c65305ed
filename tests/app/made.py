"""A made-up office's recap, and the app as a user starts it."""

import datetime
import os
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import openpyxl
import psutil
from tests.programs import FORKS, forked
from tests.projects import BIN

PLACES = ("Sukamaju", "Mekarsari", "Tanjung Raya")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "Mei", "Jun", "Jul", "Agu", "Sep", "Okt", "Nov", "Des")


def confirmed(months, places=PLACES):
    """(place, month) from January 2021, as known after so many months. Only 60% of the last month's cases are in."""
    means = np.outer(np.linspace(60, 25, len(places)), np.exp(0.6 * np.cos(2 * np.pi * (np.arange(60) - 1) / 12)))
    counts = np.random.default_rng(1).negative_binomial(30, 30 / (30 + means))[:, :months]
    counts[:, -1] = 0.6 * counts[:, -1]
    return counts


def recap(path, months, places=PLACES):
    """A year over its months, over reported and confirmed cases. It was saved five days after its last month."""
    book, counts = openpyxl.Workbook(), confirmed(months, places)
    sheet = book.active
    sheet.append(["REKAP DBD KABUPATEN CONTOH"])
    sheet.append(
        ["No", "Puskesmas", *(each for at in range(months) for each in (None if at % 12 else 2021 + at // 12, None))]
    )
    sheet.append([None, None, *(each for at in range(months) for each in (MONTHS[at % 12], None))])
    sheet.append([None, None, *["Kasus", "Lab"] * months])
    pairs = np.stack([2 * counts + 3, counts], axis=-1).reshape(len(places), -1)
    for number, (place, row) in enumerate(zip(places, pairs.tolist(), strict=True), 1):
        sheet.append([number, place, *row])
    sheet.append([None, "JUMLAH", *pairs.sum(axis=0).tolist()])
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    saved = datetime.datetime(2021 + months // 12, 1 + months % 12, 5, 12).timestamp()
    os.utime(path, (saved, saved))
    return path


@contextmanager
def started(folder, command=BIN / "wabah", **options):
    """The app's process and its address."""
    with psutil.Popen([command, "app", folder, "--no-browser"], stdout=subprocess.PIPE, text=True, **options) as app:
        try:
            yield app, app.stdout.readline().strip()
        finally:
            if app.poll() is None:
                app.terminate()


@contextmanager
def opened(folder):
    """The app's address, sooner, for a test that does not look at its process."""
    if not FORKS:
        with started(folder) as (_, address):
            yield address
        return
    with forked(folder.parent, [str(BIN / "wabah"), "app", str(folder), "--no-browser"]) as (app, (printed, errors)):
        while "\n" not in printed.read_text("utf-8"):
            assert app.is_alive(), errors.read_text("utf-8")
            time.sleep(0.02)
        yield printed.read_text("utf-8").splitlines()[0]
