import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    """What release 0.1.0 offered, as `surface.py` lists it."""
    return json.loads((Path(__file__).with_name("released") / "surface.json").read_text("utf-8"))
