"""Reads plant files and snapshots, in TOML or JSON, however an editor saved them."""

import codecs
import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from scheduler.plant import Plant, refuse_repeats
from scheduler.snapshot import Snapshot
from scheduler.validation import describe, unknown_fields

Model = TypeVar("Model", bound=BaseModel)
Warn = Callable[[str], None]

MAX_FILE_BYTES = 200 * 1024 * 1024
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class BadFile(ValueError):
    """Everything that is wrong with a file, one cause to a line."""

    def __init__(self, path: Path | str, *causes: str):
        self.causes = [f"{path}: {cause}" for cause in causes]
        super().__init__("\n".join(self.causes))


def read_plant(path: Path, warn: Warn) -> Plant:
    raw = read_document(path)
    wrapped = isinstance(raw.get("plant"), dict) and "lines" not in raw
    return validated(Plant, raw["plant"] if wrapped else raw, path, warn)


def read_snapshot(path: Path, warn: Warn) -> Snapshot:
    return validated(Snapshot, read_document(path), path, warn)


def validated(model: type[Model], raw: dict[str, Any], path: Path, warn: Warn) -> Model:
    """A key that looks misspelt is an error, since the plan would quietly ignore it. Other strangers warn."""
    unknown = list(unknown_fields(model, raw))
    for field in [field for field in unknown if not field.fix][:10]:
        warn(f"{path}: {field}, ignored")
    typos = [str(field) for field in unknown if field.fix]
    try:
        value = model.model_validate(raw)
    except ValidationError as error:
        raise BadFile(path, *typos, *describe(error, raw)) from None
    if typos:
        raise BadFile(path, *typos)
    return value


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise BadFile(path, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise BadFile(path, f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def unicode_text(data: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-16 or -32 where the zero bytes show it, else as UTF-8."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    return data.decode(encoding or json.detect_encoding(data)).lstrip("\ufeff").rstrip("\x1a\x00")


def read_document(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    try:
        text = unicode_text(data).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise BadFile(path, f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    if not text.strip():
        raise BadFile(path, "is empty")
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except ValueError as error:
        raise BadFile(path, f"is not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    except RecursionError:
        raise BadFile(path, "is nested too deeply") from None
    if not isinstance(document, dict):
        raise BadFile(path, "must hold a JSON object")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        refuse_repeats("keys", (key for key, _ in pairs))
    return table
