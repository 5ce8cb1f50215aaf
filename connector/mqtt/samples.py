"""What a mapping is shown of an MQTT message, and what it makes of that."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from config.mqtt import overlap
from config.sources import Source
from connector.erp.mapping import NoEvent, Recall, Translation, translate_message
from connector.mqtt.broker import Message
from connector.store.mqtt import Trouble
from connector.store.signals import Signaller
from events.contract.envelope import MAX_BYTES, Event, Invalid, decode, parse
from scheduler.plant import Line
from scheduler.validation import likely_fix

# The lines of a plant, or of the only one; none where they are not known.
LinesOf = Callable[[str | None], Sequence[Line]]


class Unread(Exception):
    def __init__(self, kind: Trouble, reason: str):
        super().__init__(reason)
        self.kind, self.reason = kind, reason


@dataclass
class Sample:
    """A plain message, or one metric of a Sparkplug message."""

    topic: str
    stream: str  # the topic, or the device and the metric
    at: datetime
    content: dict[str, Any] = field(default_factory=dict)
    payload: bytes = b""  # of a plain message, and of any that cannot be read
    fault: Unread | None = None
    retained: bool = False
    historical: bool = False
    stale: bool = False  # its device has died, or no longer trusts the value
    vouched: set[Signaller] | None = None  # the lines whose states hold for as long as its device lives

    @property
    def body(self) -> bytes:
        """As a dead letter keeps it, to be mapped again."""
        return json.dumps(self.content).encode() if self.content else self.payload

    @property
    def shown(self) -> str:
        if self.payload:
            return self.payload[:200].decode(errors="backslashreplace")
        return "no value" if self.stale or not self.content else json.dumps(self.content["value"])[:200]


def source_of(topic: str, sources: Iterable[Source]) -> Source | None:
    return next((source for source in sources if any(overlap(topic, wanted) for wanted in source.mqtt_topics)), None)


def plain_sample(message: Message) -> Sample:
    """An object's fields are seen as they are. Any other JSON, and plain text, is seen as `value`."""
    sample = Sample(message.topic, message.topic, message.at, payload=message.payload, retained=message.retained)
    try:
        value = _value(message.payload)
    except Invalid as fault:
        sample.fault = Unread("malformed", str(fault))
    else:
        about = {"topic": message.topic, "levels": message.topic.split("/")}
        sample.content = (value if isinstance(value, dict) else {"value": value}) | {"mqtt": about}
    return sample


def interpret(sample: Sample, source: Source, recall: Recall, lines: LinesOf) -> Translation:
    """Raises Unread where the sample leads to nothing, and its sender should be told."""
    if sample.fault:
        raise sample.fault
    if sample.stale:
        return _as_unknown(sample, source, recall, lines)
    try:
        translation = translate_message(source, sample.content, recall, partial(lines, source.plant))
    except Invalid as fault:
        raise Unread("malformed", str(fault)) from None
    if translation.why_none and not translation.notes:
        raise Unread("unmapped", translation.why_none.reason)
    for mapped in translation.events:
        _require_line(mapped.event, lines)
    return translation


def _require_line(event: Event, lines: LinesOf) -> None:
    line = getattr(event.data, "line", None)
    if line is not None and (names := [there.id for there in lines(event.plant)]) and line not in names:
        advice = f"did you mean {fix!r}?" if (fix := likely_fix(line, names)) else "give its line in lookups.line"
        raise Unread("unknown line", f"the plant has no line {line!r}; {advice}")


def _as_unknown(sample: Sample, source: Source, recall: Recall, lines: LinesOf) -> Translation:
    """The last value shows which lines' states the metric gave. No mapping can make a stop of a lost connection."""
    events = []
    with suppress(Invalid, Unread):
        for mapped in translate_message(source, sample.content, recall, partial(lines, source.plant)).events:
            if mapped.event.kind == "line-state":
                document = {name: value for name, value in mapped.event.document.items() if name != "time"}
                _require_line(mapped.event, lines)
                unknown = parse(document | {"data": document["data"] | {"state": "unknown"}})
                events.append(mapped._replace(event=unknown))
    return Translation(events, None if events else NoEvent("filtered", "it has no value"))


def _value(payload: bytes) -> Any:
    try:
        return decode(payload)
    except Invalid:
        with suppress(UnicodeError):
            text = payload.decode().strip()
            if text.isprintable() and not text.startswith(("{", "[")) and len(payload) <= MAX_BYTES:
                return text
        raise
