"""Turns another system's message into one of our events, as its source declares."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from config.sources import Rule, Source
from connector.erp import debezium
from connector.erp.functions import Lines, key_text
from connector.erp.reading import Reading
from events.contract.envelope import Event, Invalid, compose, decode, parse, subject
from events.contract.passed_over import Kind


class Mapped(NamedTuple):
    event: Event  # its id is a stand-in until the message is known to be news
    key: str
    version: int | float | str | None = None
    position: list[Any] | None = None  # in a database's log
    tombstone: bool = False
    has_key: bool = False  # the source gave it


class NoEvent(NamedTuple):
    kind: Kind
    reason: str
    about: object = None


class Translation(NamedTuple):
    events: list[Mapped]
    why_none: NoEvent | None = None
    notes: dict[str, dict[str, Any]] = {}  # by key


Recall = Callable[[str], dict[str, Any]]


def event_source(name: str) -> str:
    return f"lineshift/sources/{name}"


def translate(
    source: Source, body: bytes, record_key: bytes | None = None, recall: Recall = lambda _: {}, lines: Lines = tuple
) -> Translation:
    """`recall` gives what was noted under a key. Raises Invalid with the field and the cause."""
    if source.format == "debezium":
        if (change := debezium.unwrap(decode(body)) if body else None) is None:
            return _tombstone(source, record_key, recall)
        return translate_message(source, change, recall, lines, change.get("position"))
    if not isinstance(message := decode(body), dict):
        raise Invalid("the message must be a JSON object")
    return translate_message(source, message, recall, lines)


def _tombstone(source: Source, record_key: bytes | None, recall: Recall) -> Translation:
    if not record_key:
        return Translation([], NoEvent("tombstone", "it is a tombstone with no key"))
    with suppress(Invalid):
        if change := debezium.deletion(decode(record_key)):
            events, why_none, notes = translate_message(source, change, recall, tuple)
            why_none = why_none and why_none._replace(kind="tombstone")
            return Translation([mapped._replace(tombstone=True) for mapped in events], why_none, notes)
    return Translation([], NoEvent("tombstone", "it is a tombstone, and its key does not give the order's id"))


def translate_message(
    source: Source, message: dict[str, Any], recall: Recall, lines: Lines, position: list[Any] | None = None
) -> Translation:
    whole = Reading(source, message, cache(lambda key: recall(_as_key(key))), cache(lines))
    events, notes, deciding = [], dict[str, dict[str, Any]](), None
    for rule in source.rules:
        readings = [r for r in whole.entries(rule.each) if r.value("when", rule.when) not in (None, [], {})]
        for reading in readings:
            if rule.refuse:
                raise Invalid(rule.refuse)
            key = reading.value("key", rule.key or source.key)
            if rule.type:
                events.append(_mapped(source, rule, reading, key, position))
            if rule.note:
                noted = {name: reading.value(name, expression) for name, expression in rule.note.items()}
                notes.setdefault(_as_key(events[-1].key if key is None and rule.type else key), {}).update(noted)
        if readings and not rule.go_on:
            deciding = rule
            break
    return Translation(events, None if events else _filtered(source, deciding, whole), notes)


def _mapped(source: Source, rule: Rule, reading: Reading, key: object, position: list[Any] | None) -> Mapped:
    assert rule.type is not None
    kind = rule.type.rpartition(".")[2]
    data: dict[str, Any] = {"plant": source.plant} if source.plant else {}
    if kind in ("order-cancelled", "order-completed"):
        data["ignore_unknown"] = True  # such senders also report orders that were never ours to plan
    data |= reading.data(_expressions(source, kind, rule))
    time = reading.data({"time": rule.time} if rule.time else {})
    try:
        event = parse(compose(rule.type, data, event_source(source.name), "new") | time)
    except Invalid as fault:
        raise Invalid(*fault.causes, *reading.warnings) from None
    if kind == "order-created" and not reading.status_is_known:
        reading.warnings.append(f"{_status(reading)}, so the order is planned as open")
    version = reading.value("version", source.version)
    return Mapped(
        replace(event, warnings=(*reading.warnings, *event.warnings)),
        _key(source, key, event),
        version if isinstance(version, int | float | str) else None,
        position,
        has_key=key is not None,
    )


def _expressions(source: Source, kind: str, rule: Rule) -> dict[str, str]:
    """An order's events take the source's `fields`; a rule's own `data` adds to them."""
    if kind in ("order-created", "order-changed"):
        return source.fields | rule.data
    if kind.startswith("order-") and "id" in source.fields:
        return {"order": source.fields["id"]} | rule.data
    return rule.data


def _filtered(source: Source, rule: Rule | None, reading: Reading) -> NoEvent:
    reason = (
        f"the source's rule `{' '.join(rule.when.split())}` lets it pass"
        if rule
        else "none of the source's rules holds for it"
    )
    about = None
    with suppress(Invalid):
        about = reading.value("id", source.fields.get("id") or source.key)
    return NoEvent("filtered", reason if reading.status is None else f"{reason}; {_status(reading)}", about)


def _status(reading: Reading) -> str:
    unknown = ", which is in neither lookups.status nor open_statuses" * (not reading.status_is_known)
    return f"its status is {str(reading.status)[:80]!r}{unknown}"


def _key(source: Source, key: object, event: Event) -> str:
    """What the message is about: repeats are told by the last message with the same key."""
    data = event.document["data"]
    if key is None:
        # A material has many deliveries, and a line many spells of overtime, each with news of its own.
        part = data.get("from") if event.kind.startswith("overtime-") else data.get("delivery")
        whole = event.kind if subject(data) is None else key_text(subject(data))
        key = whole if part is None else f"{whole}/{key_text(part)}"
    return _as_key(key) if event.plant in (None, source.plant) else f"{event.plant}/{_as_key(key)}"


def _as_key(key: object) -> str:
    if key is None or len(text := key_text(key)) > 420 or not text.isprintable():
        raise Invalid("key: must be printable text of at most 420 characters")
    return text
