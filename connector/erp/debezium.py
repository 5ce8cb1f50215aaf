"""Unwraps a Debezium change event, and decodes its dates and decimals."""

import base64
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from events.envelope import Invalid

UNAVAILABLE = "__debezium_unavailable_value"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICKS_A_SECOND = {
    "io.debezium.time.Timestamp": 10**3,
    "io.debezium.time.MicroTimestamp": 10**6,
    "io.debezium.time.NanoTimestamp": 10**9,
    "org.apache.kafka.connect.data.Timestamp": 10**3,
}


def unwrap(message: Any) -> dict[str, Any] | None:
    """The change, with `row` beside `before` and `after`. None for a tombstone."""
    schema = None
    if isinstance(message, dict) and "op" not in message and "payload" in message:
        schema, message = message.get("schema"), message["payload"]
    if message is None:
        return None
    if not isinstance(message, dict) or "op" not in message:
        raise Invalid("op: is missing, so this is not a Debezium change event")
    parts = {part.get("field"): part for part in (schema or {}).get("fields", [])}
    rows = {side: _row(message.get(side), parts.get(side, {})) for side in ("before", "after")}
    return message | rows | {"row": rows["before" if message["op"] == "d" else "after"]}


def date_from_days(days: int) -> str | None:
    """None for Postgres's infinity, as for any date that no calendar holds."""
    try:
        return (_EPOCH + timedelta(days)).date().isoformat()
    except OverflowError:
        return None


def time_from_ticks(ticks: float, a_second: int) -> str | None:
    """A TIMESTAMP has no zone: Debezium counts it as if it were UTC, and it is given back without one."""
    try:
        return (_EPOCH + timedelta(seconds=ticks // a_second)).replace(tzinfo=None).isoformat()
    except OverflowError:
        return None


def decimal_from_base64(text: str, scale: int) -> float:
    unscaled = int.from_bytes(base64.b64decode(text, validate=True), "big", signed=True)
    return float(Decimal(unscaled).scaleb(-scale))


def _row(row: Any, schema: dict[str, Any]) -> dict[str, Any] | None:
    if not isinstance(row, dict):
        return None
    columns = {column.get("field"): column for column in schema.get("fields", [])}
    decoded = {}
    for name, value in row.items():
        try:
            decoded[name] = _value(value, columns.get(name, {}))
        except (ValueError, TypeError, ArithmeticError, KeyError):
            raise Invalid(f"column {name!r}: does not hold what its schema says") from None
    return decoded


def _value(value: Any, column: dict[str, Any]) -> Any:
    kind = column.get("name")
    if isinstance(value, dict) and value.keys() == {"scale", "value"}:
        return decimal_from_base64(value["value"], value["scale"])
    if value is None or value == UNAVAILABLE:
        return value
    if kind == "org.apache.kafka.connect.data.Decimal" and isinstance(value, str):
        return decimal_from_base64(value, int(column["parameters"]["scale"]))
    if kind in ("io.debezium.time.Date", "org.apache.kafka.connect.data.Date"):
        return date_from_days(value)
    if kind in _TICKS_A_SECOND:
        return time_from_ticks(value, _TICKS_A_SECOND[kind])
    return None if kind == "io.debezium.time.ZonedTimestamp" and "infinity" in value else value
