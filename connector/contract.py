"""Generates the published contract from the models: `python -m connector.contract FOLDER`."""

import json
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from config.settings import Settings
from connector.web.app import create_app
from events.contract.inbound import PAYLOADS
from events.contract.outbound import OUTGOING
from scheduler import Result, Snapshot
from scheduler.plant import Plant

Document = dict[str, Any]

DIALECT = "https://json-schema.org/draft/2020-12/schema"
_OUTGOING_CHANNELS = {
    "assignments": ("line-assignments-updated", "PLANT/LINE. The topic is compacted."),
    "revisions": ("schedule-revised", "PLANT."),
    "dead-letters": ("event-rejected", "none; the message's id where the topic is compacted."),
}


def documents() -> dict[str, Document]:
    """By file name."""
    files: dict[str, type[BaseModel]] = {"plant": Plant, "snapshot": Snapshot, "result": Result}
    schemas = {name: model.model_json_schema() for name, model in files.items()}
    for name, kinds in (("events-in", PAYLOADS), ("events-out", OUTGOING)):
        definitions = _definitions(list(kinds.values()), "#/$defs/")
        schemas[name] = {"oneOf": [_envelope(kind, "#/$defs/") for kind in kinds], "$defs": definitions}
    return {
        "asyncapi.json": _asyncapi(),
        "openapi.json": create_app(None).openapi(),
        **{f"{name}.schema.json": {"$schema": DIALECT, **schema} for name, schema in schemas.items()},
    }


def _asyncapi() -> Document:
    settings, models = Settings.model_construct(), PAYLOADS | OUTGOING
    channels = {"events": (settings.events_topics[0], list(PAYLOADS), "Structured or binary mode, with any key.")}
    for stream, (kind, key) in _OUTGOING_CHANNELS.items():
        channels[stream] = (settings.outgoing_topics[stream], [kind], f"Structured mode. Key: {key}")
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Lineshift", "version": version("lineshift"), "description": "CloudEvents 1.0 on Kafka."},
        "defaultContentType": "application/cloudevents+json",
        "channels": {
            name: {
                "address": topic,
                "description": description,
                "messages": {kind: {"$ref": f"#/components/messages/{kind}"} for kind in kinds},
            }
            for name, (topic, kinds, description) in channels.items()
        },
        "operations": {
            name: {"action": "receive" if name == "events" else "send", "channel": {"$ref": f"#/channels/{name}"}}
            for name in channels
        },
        "components": {
            "messages": {
                kind: {"name": kind, "summary": model.__doc__, "payload": _envelope(kind, "#/components/schemas/")}
                for kind, model in models.items()
            },
            "schemas": _definitions(list(models.values()), "#/components/schemas/"),
        },
    }


def _definitions(models: list[type[BaseModel]], prefix: str) -> Document:
    _, schema = models_json_schema([(model, "validation") for model in models], ref_template=prefix + "{model}")
    definitions: Document = schema["$defs"]
    return definitions


def _envelope(kind: str, prefix: str) -> Document:
    return {
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": {
            "specversion": {"const": "1.0"},
            "id": {"type": "string", "minLength": 1},
            "source": {"type": "string", "minLength": 1},
            "type": {"type": "string", "pattern": rf"(^|\.){kind}$"} if kind in PAYLOADS else {"const": kind},
            "time": {"type": "string"},
            "data": {"$ref": prefix + (PAYLOADS | OUTGOING)[kind].__name__},
        },
    }


if __name__ == "__main__":
    for name, document in documents().items():
        Path(sys.argv[1], name).write_text(json.dumps(document, indent=1) + "\n")
