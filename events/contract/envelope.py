"""Reads CloudEvents 1.0 in JSON, structured or binary mode."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any, Literal

from pydantic import Field, ValidationError
from pydantic_core import from_json

from events.contract.encodings import AVRO_OR_PROTOBUF, behind_registry_frame, header_text
from events.contract.inbound import PAYLOADS, Identifier, Payload, PlantChanged
from scheduler.fields import Instant, Name, Record
from scheduler.validation import describe, likely_fix, unknown_fields

MAX_BYTES = 8 * 1024 * 1024
MAX_NESTING = 200  # the JSON parser's own limit
_MOST_FAULTS = 20


class Invalid(ValueError):
    """Not an event that can be taken in. Each cause names its field."""

    def __init__(self, *causes: str):
        more = len(causes) - _MOST_FAULTS
        self.causes = [*causes[:_MOST_FAULTS], *[f"and {more} more"] * (more > 0)]
        super().__init__("; ".join(self.causes))


class Attributes(Record):
    specversion: Literal["1.0"]
    id: Identifier
    source: Identifier
    type: Name
    time: Instant | None = None
    lineshiftaction: Name | None = Field(default=None, description="Names an action, so that it can be undone.")


@dataclass(frozen=True)
class Event:
    source: str
    id: str
    kind: str  # the type, less any dotted prefix
    time: datetime | None
    data: Payload
    document: dict[str, Any]  # in structured mode, as it came
    warnings: tuple[str, ...] = ()
    action: str | None = None

    @property
    def plant(self) -> str | None:
        return self.data.definition.id if isinstance(self.data, PlantChanged) else self.data.plant

    def text(self) -> str:
        return json.dumps(self.document, separators=(",", ":"))


def decode(body: bytes | None) -> Any:
    if not body or not body.strip():
        raise Invalid("the message is empty")
    if len(body) > MAX_BYTES:
        raise Invalid(f"the message has {len(body)} bytes; the limit is {MAX_BYTES}")
    if (framed := behind_registry_frame(body)) == b"":
        raise Invalid(AVRO_OR_PROTOBUF)
    body = framed or body
    try:
        return from_json(body.decode(json.detect_encoding(body)))
    except UnicodeError:
        raise Invalid("the message is not JSON: it is not UTF-8 text") from None
    except ValueError as error:
        if "recursion" in str(error):
            raise Invalid(f"the message is nested more than {MAX_NESTING} deep") from None
        raise Invalid(f"the message is not JSON: {error}") from None


def structured(body: bytes | None, headers: Mapping[str, str]) -> Any:
    """The message as a structured event or a list of them. Headers are Kafka's or HTTP's."""
    named = {name.lower(): value for name, value in headers.items()}
    media_type = named.get("content-type", "").partition(";")[0].strip().lower()
    try:
        document = decode(body)
    except Invalid:
        if any(word in media_type for word in ("avro", "proto", "xml")):
            raise Invalid(f"content-type: is {media_type[:80]!r}, and only JSON is read") from None
        raise
    if media_type.startswith("application/cloudevents"):
        return document
    attributes = {name[3:]: _attribute(name, value) for name, value in named.items() if name[:3] in ("ce_", "ce-")}
    return attributes | {"data": document} if attributes else document


def parse(document: object) -> Event:
    if not isinstance(document, dict):
        raise Invalid("an event must be a JSON object with specversion, id, source, type and data")
    try:
        attributes = Attributes.model_validate(document)
    except ValidationError as error:
        raise Invalid(*describe(error)) from None
    kind = attributes.type.rpartition(".")[2]
    if kind not in PAYLOADS:
        fix = likely_fix(kind, PAYLOADS)
        hint = f"did you mean {fix!r}?" if fix else f"the types are {', '.join(PAYLOADS)}"
        raise Invalid(f"type: {attributes.type!r} is unknown; {hint}")
    raw = _data(document)
    warnings = [str(field) for field in islice(unknown_fields(PAYLOADS[kind], raw, ("data",)), _MOST_FAULTS)]
    try:
        data = PAYLOADS[kind].model_validate(raw)
    except ValidationError as error:
        raise Invalid(*describe(error, raw, ("data",)), *warnings) from None
    source, action = attributes.source, attributes.lineshiftaction
    return Event(source, attributes.id, kind, attributes.time, data, document, tuple(warnings), action)


def compose(kind: str, data: Mapping[str, Any], source: str, id: str) -> dict[str, Any]:
    return {"specversion": "1.0", "id": id, "source": source, "type": kind, "data": dict(data)}


def content(document: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """What a sound event says, whichever way it is spelt."""
    return str(document["type"]).strip().rpartition(".")[2], _data(document)


def subject(data: Mapping[str, Any]) -> Any:
    """The order, line, material or tool that an event's data is about, if any."""
    return next(
        (data[name] for name in ("id", "order", "line", "material", "tool") if data.get(name) is not None), None
    )


def _attribute(header: str, value: str) -> str:
    try:
        return header_text(value, http=header[2] == "-")
    except UnicodeError:
        raise Invalid(f"{header[:80]}: is not UTF-8 text") from None


def _data(document: dict[str, Any]) -> dict[str, Any]:
    data = document.get("data")
    if data is None and isinstance(document.get("data_base64"), str):
        try:
            data = decode(base64.b64decode(document["data_base64"], validate=True))
        except ValueError as error:
            raise Invalid(f"data_base64: {error}") from None
    if not isinstance(data, dict):
        raise Invalid("data: is missing" if data is None else "data: must be a JSON object")
    return data
