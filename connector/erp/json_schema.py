"""Decodes Kafka Connect's dates and decimals in a JSON value, by the titles that its JSON Schema gives them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from connector.erp.debezium import column_value, wrote
from events.contract.envelope import decode

_DEEPEST = 20


def decoder(schema: Any, referred: Mapping[str, Any]) -> Callable[[bytes], Any]:
    by_debezium = wrote(schema)
    return lambda body: _decoded(decode(body), [(schema, schema)], referred, by_debezium)


def _decoded(value: Any, schemas: list[tuple[Any, Any]], referred: Mapping[str, Any], by_debezium: bool) -> Any:
    """Each schema comes with the document in which its references are looked up."""
    ways = [way for schema, root in schemas for way in _ways(schema, root, referred, _DEEPEST)]
    if isinstance(value, dict):
        return {
            name: _decoded(
                inner, [(way.get("properties", {}).get(name), root) for way, root in ways], referred, by_debezium
            )
            for name, inner in value.items()
        }
    if isinstance(value, list):
        return [
            _decoded(inner, [(way.get("items"), root) for way, root in ways], referred, by_debezium) for inner in value
        ]
    titled = (way for way, _ in ways if str(way.get("title")).startswith(("io.debezium.", "org.apache.kafka.")))
    way = next(titled, None)
    column = way and {"name": way["title"], "parameters": way.get("connect.parameters")}
    return column_value(value, column, by_debezium) if column else value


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
