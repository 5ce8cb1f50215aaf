"""Unwraps a Debezium change event, whole or flattened, and decodes its dates and decimals."""

import base64
import json
from decimal import Decimal
from typing import Any

from connector.erp.dates import date_from_days, real_date, time_from_ticks
from events.contract.envelope import Invalid

UNAVAILABLE = "__debezium_unavailable_value"

_TICKS_A_SECOND = {
    "io.debezium.time.Timestamp": 10**3,
    "io.debezium.time.MicroTimestamp": 10**6,
    "io.debezium.time.NanoTimestamp": 10**9,
}
_CONNECT_TIMESTAMP = "org.apache.kafka.connect.data.Timestamp"
# A change's place in the log of Postgres, MySQL or SQL Server, and what tells two changes at one place apart.
_PLACES = ("lsn", "pos", "change_lsn")
_BESIDE_PLACE = ("file", "row", "event_serial_no", "txId", "ts_ms")


def unwrap(message: Any) -> dict[str, Any] | None:
    """The change, with `row` beside `before` and `after`. None for a tombstone."""
    message, schema = _payload(message)
    if message is None:
        return None
    if not isinstance(message, dict):
        raise Invalid("the message must be a JSON object")
    if "iodebeziumop" in message:
        raise Invalid("the change was written by Debezium's CloudEventsConverter; use the JsonConverter")
    if "op" not in message or message.keys().isdisjoint(("before", "after", "source")):
        return _flattened(message, schema)
    parts = {part.get("field"): part for part in schema.get("fields", [])}
    rows = {side: _row(message.get(side), parts.get(side, {}), True) for side in ("before", "after")}
    side = "before" if message["op"] == "d" else "after"
    if rows[side] is None and message["op"] in ("c", "r", "u", "d"):
        raise Invalid(f"{side}: holds no row of a table")
    return message | rows | {"row": rows[side], "position": _position(message)}


def deletion(key: Any) -> dict[str, Any] | None:
    """The delete of the row with this primary key. Flattening leaves no more of one than a tombstone."""
    row = _row(*_payload(key), True)
    return {"op": "d", "before": row, "after": None, "row": row} if row else None


def wrote(schema: Any) -> bool:
    """Whether a whole message's schema is Debezium's, which names it after its topic, as in erp.public.jobs.Value."""
    name = isinstance(schema, dict) and (schema.get("name") or schema.get("title"))
    return str(name).rpartition(".")[2] in ("Envelope", "Value", "Key") or '"io.debezium.' in json.dumps(schema)


def decimal_from_base64(text: str, scale: int) -> float:
    unscaled = int.from_bytes(base64.b64decode(text, validate=True), "big", signed=True)
    return float(Decimal(unscaled).scaleb(-scale))


def _payload(message: Any) -> tuple[Any, dict[str, Any]]:
    if isinstance(message, dict) and "payload" in message and message.keys() <= {"schema", "payload"}:
        return message["payload"], message["schema"] if isinstance(message.get("schema"), dict) else {}
    return message, {}


def _position(change: dict[str, Any]) -> list[Any] | None:
    """It identifies a change but does not order it: an LSN is not in commit order, and restarts in a new cluster."""
    source = change.get("source")
    if not isinstance(source, dict) or all(source.get(name) is None for name in _PLACES):
        return None
    return [change["op"], *map(source.get, _PLACES + _BESIDE_PLACE)]


def _flattened(message: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """ExtractNewRecordState leaves the row, and marks what it adds with two underscores."""
    added = {name[2:].removeprefix("source_"): value for name, value in message.items() if name.startswith("__")}
    row = _row(message, schema, bool(added) or wrote(schema))
    op = "d" if added.get("deleted") in ("true", True) else added.get("op") or "u"
    return {
        "op": op,
        "before": None,
        "after": None,
        "before" if op == "d" else "after": row,
        "row": row,
        "source": added,
    }


def _row(row: Any, schema: dict[str, Any], by_debezium: bool) -> dict[str, Any] | None:
    if not isinstance(row, dict):
        return None
    columns = {column.get("field"): column for column in schema.get("fields", [])}
    decoded = {}
    for name, value in row.items():
        try:
            decoded[name] = column_value(value, columns.get(name, {}), by_debezium)
        except (ValueError, TypeError, ArithmeticError, KeyError, AttributeError):
            raise Invalid(f"column {name!r}: does not hold what its schema says") from None
    return decoded


def column_value(value: Any, column: dict[str, Any], by_debezium: bool) -> Any:
    kind = column.get("name")
    if isinstance(value, dict) and value.keys() == {"scale", "value"}:
        return decimal_from_base64(value["value"], value["scale"])
    if value is None or value == UNAVAILABLE:
        return value
    if kind == "org.apache.kafka.connect.data.Decimal" and isinstance(value, str):
        return decimal_from_base64(value, int(column["parameters"]["scale"]))
    if kind in ("io.debezium.time.Date", "org.apache.kafka.connect.data.Date"):
        return date_from_days(value)
    if kind == _CONNECT_TIMESTAMP:  # an instant, but Debezium uses it only for columns that have no zone
        time = time_from_ticks(value, 10**3)
        return f"{time}Z" if time and not by_debezium else time
    if kind in _TICKS_A_SECOND:
        return time_from_ticks(value, _TICKS_A_SECOND[kind])
    if kind in ("io.debezium.time.IsoDate", "io.debezium.time.IsoTimestamp"):
        return real_date(value.removesuffix("Z"))  # the column has no zone, whatever the Z says
    if kind == "io.debezium.time.ZonedTimestamp":
        return real_date(value)
    return value.rstrip(" ") if isinstance(value, str) else value  # CHAR(n) is padded
