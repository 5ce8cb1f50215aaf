"""Turns another system's message into one of our events, as its source declares."""

from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import jmespath

from config.sources import Source
from connector.erp import debezium
from connector.erp.functions import PlantFunctions, key_text
from events.envelope import Event, Invalid, compose, decode, parse
from scheduler.fields import localise

_TIMES = ("due", "release", "available_at", "expected_end", "from", "until")
# Python's None through a Jinja template, and Odoo's empty field.
_EMPTY = ("", "None", False)


class Mapped(NamedTuple):
    event: Event  # its id is a stand-in until the message is known to be news
    key: str
    version: int | float | str | None


def translate(source: Source, body: bytes) -> Mapped | None:
    """None where the message calls for no event. Raises Invalid with the field and the cause."""
    message = decode(body) if body or source.format != "debezium" else None
    if source.format == "debezium" and (message := debezium.unwrap(message)) is None:
        return None
    if not isinstance(message, dict):
        raise Invalid("the message must be a JSON object")
    reading = _Reading(source, message)
    rule = next((rule for rule in source.rules if reading.value("when", rule.when) not in (None, [], {})), None)
    if rule is not None and rule.refuse:
        raise Invalid(rule.refuse)
    if rule is None or rule.type is None:
        return None
    data = {"plant": source.plant} if source.plant else {}
    event = parse(
        compose(rule.type, data | reading.data(rule.type, rule.data), f"lineshift/sources/{source.name}", "new")
    )
    version = reading.value("version", source.version)
    return Mapped(event, reading.key(event), version if isinstance(version, int | float | str) else None)


class _Reading:
    def __init__(self, source: Source, message: dict[str, Any]):
        self._source, self._message = source, message
        self._options = jmespath.Options(custom_functions=PlantFunctions(source.lookups))
        if (status := self.value("status", source.status)) is not None:
            self._message = message | {"stage": source.lookups.get("status", {}).get(key_text(status))}

    def value(self, name: str, expression: str | None) -> Any:
        if expression is None:
            return None
        try:
            value = jmespath.search(expression, self._message, self._options)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise Invalid(f"{name}: `{expression}` failed: {str(error)[:200]}") from None
        return None if isinstance(value, str | bool) and value in _EMPTY else value

    def data(self, kind: str, own: dict[str, str]) -> dict[str, Any]:
        """An order's events take the source's `fields`; a rule's own `data` adds to them."""
        fields, data = self._source.fields, dict[str, Any]()
        if kind in ("order-created", "order-changed"):
            own = fields | own
        elif kind.startswith("order-") and "id" in fields:
            own = {"order": fields["id"]} | own
        if kind in ("order-cancelled", "order-completed"):
            data["ignore_unknown"] = True  # such senders also report orders that were never ours to plan
        for name, expression in own.items():
            value = self.value(name, expression)
            # Of the fields that come empty only a due date is cleared: the planner may have set the others.
            if value != debezium.UNAVAILABLE and (value is not None or name == "due"):
                data[name] = self._in_source_zone(name, value) if name in _TIMES else value
        return data

    def key(self, event: Event) -> str:
        """What the message is about: repeats are told by the last message with the same key."""
        data = event.document["data"]
        key = self.value("key", self._source.key)
        if key is None:
            key = next((data[name] for name in ("id", "order", "line", "material") if name in data), event.kind)
        text = key_text(key)
        if len(text) > 200 or not text.isprintable():
            raise Invalid("key: must be printable text of at most 200 characters")
        return text if event.plant in (None, self._source.plant) else f"{event.plant}/{text}"

    def _in_source_zone(self, name: str, value: Any) -> Any:
        if isinstance(value, int | float):
            raise Invalid(
                f"{name}: is the number {value}, and the message does not say of what; "
                "wrap its expression in from_days(), from_millis() or from_micros()"
            )
        if self._source.timezone and isinstance(value, str) and len(value) > len("2027-03-01"):
            with suppress(ValueError, OverflowError):  # left as it is, for the event's own check to name
                return localise(datetime.fromisoformat(value), ZoneInfo(self._source.timezone)).isoformat()
        return value
