"""Pixels as a PNG file.

Pillow tries four filters on every row, which takes three times as long and leaves a chart's flat colours no smaller.
"""

import struct
import zlib

import numpy as np
from PIL import Image

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _PER_METRE = 8, 2, 1
_INCH = 0.0254  # in metres


def png_of(image: Image.Image, dpi: int) -> bytes:
    pixels = np.frombuffer(image.tobytes("raw", "RGB"), np.uint8).reshape(image.height, -1)
    rows = np.hstack([np.zeros((image.height, 1), np.uint8), pixels])  # a row starts with its filter, and 0 is none
    density = round(dpi / _INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", *image.size, _BITS, _RGB),
        b"pHYs": struct.pack(">IIB", density, density, _PER_METRE),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))
        for name, content in chunks.items()
    )
