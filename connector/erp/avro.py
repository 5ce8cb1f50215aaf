"""Avro as plain JSON values, with Kafka Connect's dates and decimals decoded."""

import base64
import io
import math
from collections.abc import Callable, Iterable
from datetime import date, time
from decimal import Decimal
from typing import Any

import fastavro
from fastavro.read import LOGICAL_READERS

from connector.erp.debezium import column_value, wrote


def decoder(schema: Any, referred: Iterable[Any]) -> Callable[[bytes], Any]:
    named: dict[str, Any] = {}
    mark = {"logicalType": "connect", "by_debezium": wrote(schema)}
    for other in referred:
        fastavro.parse_schema(_marked(other, mark), named)
    parsed = fastavro.parse_schema(_marked(schema, mark), named)

    def read(body: bytes) -> Any:
        stream = io.BytesIO(body)
        value = fastavro.schemaless_reader(stream, parsed, None)
        if stream.read(1):
            raise ValueError("bytes are left over")
        return _plain(value)

    return read


def _marked(schema: Any, mark: dict[str, Any]) -> Any:
    """Connect's name for a type says more than Avro's: its Timestamp, for one, may have no zone."""
    if isinstance(schema, list):
        return [_marked(way, mark) for way in schema]
    if not isinstance(schema, dict):
        return schema
    inner = {key: _marked(schema[key], mark) for key in ("type", "fields", "items", "values") if key in schema}
    is_column = schema.get("type") in ("int", "long", "bytes", "string") and "connect.name" in schema
    return schema | inner | (mark if is_column else {})


def _connect_value(value: Any, schema: Any, _reader_schema: object) -> Any:
    column = {"name": schema["connect.name"], "parameters": schema.get("connect.parameters")}
    return column_value(_plain(value), column, schema["by_debezium"])


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int | str) else str(value)


LOGICAL_READERS.update({f"{kind}-connect": _connect_value for kind in ("int", "long", "bytes", "string")})
