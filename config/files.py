"""Reads plant files and snapshots, in TOML or JSON, however an editor saved them."""

import json
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from config.text import BadFile, Warn, decoded, read_bytes
from scheduler.plant import Plant
from scheduler.snapshot import Snapshot
from scheduler.supplies import uncounted_tools
from scheduler.validation import describe, refuse_repeats, unknown_fields

Model = TypeVar("Model", bound=BaseModel)


def read_plant(path: Path, warn: Warn) -> Plant:
    raw = read_document(path, warn)
    wrapped = isinstance(raw.get("plant"), dict) and "lines" not in raw
    plant = validated(Plant, raw["plant"] if wrapped else raw, path, warn)
    if faults := plant.idle_settings():
        raise BadFile(path, *faults)
    return plant


def read_snapshot(path: Path, warn: Warn) -> Snapshot:
    snapshot = validated(Snapshot, read_document(path, warn), path, warn)
    if faults := snapshot.plant.idle_settings():
        raise BadFile(path, *(f"plant.{fault}" for fault in faults))
    for warning in uncounted_tools(snapshot.plant, snapshot.orders)[:10]:
        warn(f"{path}: {warning}")
    return snapshot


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


def read_document(path: Path, warn: Warn) -> dict[str, Any]:
    text = decoded(path, read_bytes(path), warn, "save the file as UTF-8").replace("\r\n", "\n").replace("\r", "\n")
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
