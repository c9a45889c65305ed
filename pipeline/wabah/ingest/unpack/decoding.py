"""Bytes in any usual encoding -> UTF-8."""

import codecs
import re

from wabah.ingest.notes import Notes
from wabah.ingest.questions import ReadError, UnsuitableError

_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")
_ESCAPED = re.compile(r"[\udc80-\udcff]")
_HEAD_BYTES = 1 << 16


def as_utf8(content: bytes, encoding: str | None, notes: Notes) -> bytes:
    encoding = encoding or _marked(content)
    if encoding is None:
        _refuse_binary(content)
    try:
        converted = _converted(content, encoding or "utf-8")
    except UnicodeError as error:
        if "truncated" in str(error) or (encoding and "unexpected end" in str(error)):
            raise ReadError("the file is cut off in the middle of a character. Copy or download it again.") from None
        if encoding:
            raise ReadError(
                "the text is not valid {encoding}. Give the right one with --encoding.", encoding=encoding
            ) from None
        converted, encoding = _mended(content)
        message = "The text is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding."
        notes.warn(message, encoding=encoding)
    else:
        notes.say("Encoding: {encoding}.", encoding=(encoding or "utf-8").upper())
    _refuse_binary(converted)
    return converted.removeprefix(codecs.BOM_UTF8)


def _converted(content: bytes, encoding: str) -> bytes:
    if encoding != "utf-8":
        return content.decode(encoding).encode()
    if not content.isascii():
        decoder = codecs.getincrementaldecoder(encoding)()
        for start in range(0, len(content), _HEAD_BYTES):
            decoder.decode(content[start : start + _HEAD_BYTES], final=start + _HEAD_BYTES >= len(content))
    return content


def _marked(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(content: bytes) -> None:
    head = content[:_HEAD_BYTES]
    if head.startswith(b"%PDF"):
        raise UnsuitableError("this is a PDF. Copy its table into a spreadsheet, and save that as xlsx or CSV.")
    if len(_CONTROLS.findall(head)) > max(len(head) / 50, 1):
        raise UnsuitableError("this is binary data, not a table. Save it as CSV, xlsx, xls, ods, Parquet or JSON.")


def _mended(content: bytes) -> tuple[bytes, str]:
    """UTF-8 with a few stray bytes, as pasting leaves them, stays UTF-8."""
    text = content.decode(errors="surrogateescape")
    stray = len(_ESCAPED.findall(text))
    if len(content) - len(text) >= stray:
        return _ESCAPED.sub(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text
        ).encode(), "utf-8 + cp1252"
    encoding = _guessed(content)
    return content.decode(encoding, errors="replace").encode(), encoding


def _guessed(content: bytes) -> str:
    """Detectors confuse Latin code pages on a few accents, so they are asked only about whole foreign words."""
    found = _FOREIGN_WORD.search(content)
    if found is None:
        return "cp1252"
    import charset_normalizer  # slow to load, and seldom needed

    line_start = content.rfind(b"\n", 0, found.start()) + 1
    sample = content[line_start : line_start + _HEAD_BYTES]
    best = charset_normalizer.from_bytes(sample.rpartition(b"\n")[0] or sample).best()
    return best.encoding if best else "cp1252"
