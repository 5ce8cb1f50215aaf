"""Turns a user's file into text, whatever an editor or a spreadsheet saved it as."""

import codecs
import json
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

Warn = Callable[[str], None]

MAX_FILE_BYTES = 200 * 1024 * 1024
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Western text has an accent or two among plain letters. Other code pages, read as Western, do not.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][£¥¡¿¹³¼½¾±¶¬¯¸ˆ˜]|[£¥¹³¼¾±¶¬¯¸ˆ˜][^\W\d]|[ðþÐÞ\ufffd]")


class BadFile(ValueError):
    """Everything that is wrong with a file, one cause to a line."""

    def __init__(self, path: Path | str, *causes: str):
        self.causes = [f"{path}: {cause}" for cause in causes]
        super().__init__("\n".join(self.causes))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, since one read would reserve the whole limit for any file.
            data = b"".join(islice(iter(lambda: file.read(1 << 20), b""), (MAX_FILE_BYTES >> 20) + 1))
    except OSError as error:
        raise BadFile(path, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise BadFile(path, f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def decoded(path: Path, data: bytes, warn: Warn, remedy: str, encoding: str | None = None) -> str:
    """By the encoding given, else the byte-order mark, else as Unicode, else as Windows-1252 if that looks right."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        return data.decode(encoding or marked or json.detect_encoding(data)).lstrip("\ufeff").rstrip("\x1a\x00")
    except LookupError:
        raise BadFile(path, f"the encoding {encoding!r} is unknown; {remedy}") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
    western = data.decode("cp1252", errors="replace")
    partly_utf8 = not data.decode(errors="ignore").isascii()
    if encoding or marked or partly_utf8 or _NOT_WESTERN.search(western):
        raise BadFile(path, f"line {line} is not {encoding or marked or 'UTF-8'} text; {remedy}")
    warn(f"{path}: line {line} is not UTF-8, so the file was read as Windows-1252; if that is wrong, {remedy}")
    return western
