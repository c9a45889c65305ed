import json
from pathlib import Path

import pytest


def surface_of(release):
    """What a release offered, as `surface.py` lists it."""
    return json.loads((Path(__file__).with_name(release) / "surface.json").read_text("utf-8"))


@pytest.fixture(scope="session", params=["released", "second_release"])
def released(request):
    return surface_of(request.param)
