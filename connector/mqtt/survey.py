"""Listens to a broker for a while, and notes what each stream would become. Nothing is stored."""

import time
import uuid
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

from config.mqtt import overlap
from config.settings import Settings
from config.sources import Source
from connector.mqtt.broker import Broker, Message
from connector.mqtt.samples import Sample, Unread, interpret, plain_sample, source_of
from connector.mqtt.sparkplug import NAMESPACE, Host
from connector.service.admission import parse_all
from events.contract.envelope import Event, Invalid, content, structured
from scheduler.plant import Line, Plant

MOST_STREAMS, MOST_READINGS = 5_000, 12


@dataclass
class Reading:
    heard: str
    kind: str  # "mapped", or the kind of trouble
    becomes: str  # the events, or the reason


@dataclass
class Stream:
    stream: str
    source: str | None  # of the settings
    preset: str | None  # which was tried, where no source takes it
    messages: int = 0
    readings: dict[str, Reading] = field(default_factory=dict)  # the latest of each sort


class Survey:
    def __init__(self, settings: Settings, plants: Sequence[Plant]):
        self._settings, self._plants, self._host = settings, plants, Host()
        self._presets = [Source.model_validate({"name": name, "preset": name}) for name in ("sparkplug", "umh")]
        self.streams: dict[str, Stream] = {}
        self.unlisted = 0  # messages of streams past the limit
        self.unborn: list[str] = []

    def listen(self, filters: Sequence[str], seconds: float, *, rebirth: bool) -> None:
        """In a session of its own, so that it takes nothing from a running service. Ctrl-C ends it early."""
        with closing(Broker(self._settings, f"lineshift-{uuid.uuid4().hex[:12]}")) as broker:
            broker.subscribe(filters)
            deadline = time.monotonic() + seconds
            with suppress(KeyboardInterrupt):
                while (left := deadline - time.monotonic()) > 0:
                    broker.acknowledge(messages := broker.receive(min(left, 0.25)))
                    self.hear(messages)
                    for request in self._host.rebirth_requests(datetime.now(UTC)) if rebirth else ():
                        broker.send(*request)
        self.unborn = self._host.unborn()

    def hear(self, messages: Sequence[Message]) -> None:
        samples = self._host.overdue(datetime.now(UTC))
        for message in messages:
            if message.topic.startswith(f"{NAMESPACE}/"):
                samples += self._host.hear(message)
            elif message.payload:
                samples.append(plain_sample(message))
        for sample in samples:
            self._note(sample)

    def _note(self, sample: Sample) -> None:
        if sample.stream not in self.streams and len(self.streams) >= MOST_STREAMS:
            self.unlisted += 1
            return
        is_sparkplug = sample.topic.startswith(f"{NAMESPACE}/")
        own = source_of(sample.topic, self._settings.mqtt_sources(sparkplug=is_sparkplug))
        preset = None if own else source_of(sample.topic, self._presets)
        new = Stream(sample.stream, own.name if own else None, preset.name if preset else None)
        stream = self.streams.setdefault(sample.stream, new)
        stream.messages += 1
        try:
            events = self._events(sample, own or preset)
            warnings = [warning for event in events for warning in event.warnings]
            becomes = "; ".join([*map(_in_words, events), *warnings]) or "nothing"
            reading = Reading(sample.shown, "guessed" if warnings else "mapped" if events else "unmapped", becomes)
            # Each state is worth a line, to be checked. Of a counter, the last value will do.
            is_state = any(event.kind == "line-state" for event in events)
            sort = f"{sample.content.get('value')} {becomes}" if is_state else str([event.kind for event in events])
        except Unread as why:
            reading, sort = Reading(sample.shown, why.kind, why.reason), why.kind
        if sort in stream.readings or len(stream.readings) < MOST_READINGS:
            stream.readings[sort] = reading

    def _events(self, sample: Sample, source: Source | None) -> list[Event]:
        if source is not None:
            translation = interpret(sample, source, lambda _: {}, self._lines)
            return [mapped.event for mapped in translation.events]
        if not any(overlap(sample.topic, topic) for topic in self._settings.mqtt_events_topics):
            raise Unread("unmapped", "no source's mqtt_topics take it")
        try:
            return parse_all(structured(sample.payload, {}))
        except Invalid as fault:
            raise Unread("malformed", str(fault)) from None

    def _lines(self, name: str | None) -> list[Line]:
        return next((plant.lines for plant in self._plants if name in (None, plant.id)), [])


def _in_words(event: Event) -> str:
    data = content(event.document)[1]
    return " ".join([event.kind, *(f"{name}={value}" for name, value in data.items() if name != "ignore_unknown")])[
        :300
    ]
