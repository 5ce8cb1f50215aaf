"""Decodes Kafka Connect's dates and decimals in a JSON value, by the titles that its JSON Schema gives them."""

from collections.abc import Iterator, Mapping
from typing import Any

from connector.erp.debezium import column_value

_DEEPEST = 20


def decoded(value: Any, schema: Any, referred: Mapping[str, Any]) -> Any:
    return _decoded(value, [(schema, schema)], referred)


def _decoded(value: Any, schemas: list[tuple[Any, Any]], referred: Mapping[str, Any]) -> Any:
    """Each schema comes with the document in which its references are looked up."""
    ways = [way for schema, root in schemas for way in _ways(schema, root, referred, _DEEPEST)]
    if isinstance(value, dict):
        return {
            name: _decoded(inner, [(way.get("properties", {}).get(name), root) for way, root in ways], referred)
            for name, inner in value.items()
        }
    if isinstance(value, list):
        return [_decoded(inner, [(way.get("items"), root) for way, root in ways], referred) for inner in value]
    titled = (way for way, _ in ways if str(way.get("title")).startswith(("io.debezium.", "org.apache.kafka.")))
    way = next(titled, None)
    return column_value(value, {"name": way["title"], "parameters": way.get("connect.parameters")}) if way else value


def _ways(schema: Any, root: Any, referred: Mapping[str, Any], depth: int) -> Iterator[tuple[dict[str, Any], Any]]:
    """The schema, what it refers to, and its alternatives: a column that may be null is one of two."""
    if not isinstance(schema, dict) or not depth:
        return
    yield schema, root
    if "$ref" in schema:
        name, _, path = schema["$ref"].partition("#")
        target = document = referred.get(name) if name else root
        for step in filter(None, path.split("/")):
            target = target.get(step) if isinstance(target, dict) else None
        yield from _ways(target, document, referred, depth - 1)
    for other in (other for key in ("oneOf", "anyOf", "allOf") for other in schema.get(key, ())):
        yield from _ways(other, root, referred, depth - 1)
