"""When two spellings name one region, in a file or in an option."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from wabah.common.arrays import Booleans, Integers
from wabah.common.errors import suggestion
from wabah.common.notes import Note
from wabah.ingest.questions import UnsuitableError, among
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column
from wabah.series.panel import WHOLE_AREA

_SHORT_TITLES = {"kab": "kabupaten", "kec": "kecamatan", "kel": "kelurahan", "prov": "provinsi", "pkm": "puskesmas"}
_TITLES = {*_SHORT_TITLES.values(), "kota", "desa"}


@lru_cache(maxsize=1 << 14)
def identity(name: str) -> str:
    """Kab. Bogor, KAB BOGOR and Kab.Bogor are one place."""
    if re.fullmatch(r"(?=.*\d)(?=.*[a-z][A-Z])\w{11}", name):  # identifiers such as DHIS2's may differ in case alone
        return name
    plain = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(re.sub(r"(?<=[^\W\d])\.", " ", plain).split())


def blank(column: Column) -> Booleans:
    """NA is Namibia among two-letter codes, and otherwise no place."""
    of_codes = column.share(lambda text: len(text) == 2 and text != "NA") > 0 or set(column.texts) == {"NA"}
    return column.where(lambda text: text in ("", "-", "N/A", "#N/A", "NULL", "nan") or (text == "NA" and not of_codes))


def of_rows(column: Column | None, length: int, new_names: Mapping[str, str]) -> tuple[Integers, list[str]]:
    """Each row's region, or -1, and the regions' names. Letter case, dots and spacing make no difference."""
    if column is None:
        return np.zeros(length, np.intp), [WHOLE_AREA]
    rows = np.bincount(column.codes)
    absent = np.zeros(len(rows), bool)
    absent[column.codes[blank(column)]] = True
    positions: dict[str, int] = {}
    names: list[str] = []
    merged = np.full(len(rows), -1)
    for code in np.argsort(-rows, kind="stable"):
        if not absent[code]:
            name = renamed(" ".join(column.texts[code].split()), new_names)
            merged[code] = positions.setdefault(identity(name), len(positions))
            names += [name] * (len(positions) - len(names))
    return merged[column.codes], names


def renamed(name: str, new_names: Mapping[str, str]) -> str:
    """A region may have been renamed twice."""
    for _ in new_names:
        name = next((new for old, new in new_names.items() if identity(old) == identity(name)), name)
    return name


def position(name: str, names: list[str], option: str) -> int:
    """The one region that a user means, by the strictest comparison that finds any."""
    for typed, known in _COMPARISONS:
        wanted = typed(name)
        found = [index for index, other in enumerate(names) if known(other) == wanted]
        if len(found) == 1:
            return found[0]
    containing = [known for known in names if vocabulary.fold(name) in vocabulary.fold(known)]
    offer = (
        Note("Choose from: {names}.", {"names": ", ".join(containing[:12])}) if containing else suggestion(name, names)
    )
    choices = among("region", containing[:12]) if option == "--region" else []
    raise UnsuitableError(
        "there is no region '{name}' for {option}. {offer}", choices, name=name, option=option, offer=offer
    )


def found_among(wanted: list[str], lists: list[list[str]]) -> list[int]:
    """How many of the wanted names each list holds, by the strictest comparison that finds any."""
    for typed, known in _COMPARISONS[1:]:
        names = set(map(typed, wanted))
        if any(found := [len(names.intersection(map(known, texts))) for texts in lists]):
            break
    return found


def _plain_code(code: str) -> str:
    """YAML reads 01 as 1 and 35.10 as 35.1, and pandas writes 1001 as 1001.0."""
    return str(float(code)) if re.fullmatch(r"\d+(\.\d+)?", code) else code


def _spelled_out(name: str) -> str:
    return " ".join(_SHORT_TITLES.get(word, word) for word in re.findall(r"[^\W_]+", vocabulary.fold(name)))


def _uncoded(name: str) -> str:
    """3201 Kab. Bogor is Kabupaten Bogor."""
    return re.sub(r"^(\d+ )+(?=\D)", "", _spelled_out(name))


def untitled(name: str) -> str:
    title, _, rest = _uncoded(name).partition(" ")
    return rest if title in _TITLES and rest else _uncoded(name)


# The user may leave out a code or a title, but one that is given must agree: Kota Bogor is not Kabupaten Bogor.
_COMPARISONS: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
    *((same, same) for same in (str, vocabulary.fold, vocabulary.letters, _plain_code)),
    (_spelled_out, _uncoded),
    (_spelled_out, untitled),
]
