"""How long the app keeps its user waiting, in seconds on the clock, from a request to the whole of its page."""

import json
import re
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

from tests.app.made import recap, started
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from benchmarks.speed import Ratio

PLACES = [
    f"Desa {first}{second}"
    for first in ("Suka", "Mekar", "Tanjung", "Sido", "Wana")
    for second in ("maju", "sari", "raya", "mulyo", "jati", "rejo")
]


def ask(address, page, body=None, kind="application/x-www-form-urlencoded"):
    """The seconds that it takes, and the page."""
    request = Request(address + page, body, {"Origin": address.rsplit("/", 2)[0], "Content-Type": kind})
    start = time.perf_counter()
    with build_opener(ProxyHandler({})).open(request) as response:
        text = response.read().decode()
    return time.perf_counter() - start, text


def waited(work, pages, sign, target):
    if not all(sign in text for _, text in pages):
        raise SystemExit(f"{work}: a page lacks “{sign}”.")
    slowest = max(seconds for seconds, _ in pages)
    times = ", ".join(f"{seconds:.2f}" for seconds, _ in pages)
    return Ratio(work, f"{times} s", f"{target} s", slowest / target, 1, at_most=True)


def measure():
    with tempfile.TemporaryDirectory() as name, started(Path(name, "project")) as (_, address):
        previews = []
        for months in (48, 47, 46):
            with recap(Path(name, f"dbd{months}.xlsx"), months, PLACES).open("rb") as file:
                boundary, body = encode_multipart({"files": FileStorage(file, f"dbd{months}.xlsx")})
            previews.append(ask(address, "", body, f"multipart/form-data; boundary={boundary}"))
        yield waited("The app's preview of a recap of 30 places and 4 years", previews, "Kept in the series", 1)

        revision = re.search(r'name="revision" value="(\w+)"', previews[0][1])[1]
        form = {"revision": revision, "disease": "dengue", "horizon": 3, "threshold": "endemic"}
        ask(address, "datasets/dbd48/settings", urlencode(form).encode())
        while json.loads(ask(address, "datasets/dbd48/progress")[1])["running"]:
            time.sleep(1)
        asked = [urlencode({"region": place, "change": -10 * at}) for at, place in enumerate(PLACES[:3], 1)]
        answers = [ask(address, f"datasets/dbd48/what-if?{query}") for query in asked]
        yield waited("A “what if” there", answers, "Cases averted", 2)
