"""File names for users' text."""

import hashlib
import re
import unicodedata

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def file_stem(text: str) -> str:
    """A name that is safe on every system, and differs for texts that differ, if only in case."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,39}", text) and not _WINDOWS_DEVICE.fullmatch(text):
        return text
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall(r"[a-z0-9]+", plain))[:40].strip("-")
    return f"{words or 'x'}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
