"""Takes events into the inbox, each once, whichever way they came."""

import json
import logging
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from sqlalchemy import Connection

from config.sources import Source
from connector.erp.mapping import Mapped, NoEvent, event_source, translate
from connector.erp.registry import Registry
from connector.links.ownership import Ownership
from connector.service import repeats
from connector.service.callers import CALLER
from connector.service.context import utc_now
from connector.store import dead_letters, inbox, outbox, passed_over, plants, revisions, sightings
from connector.store.dead_letters import DeadLetter, storable
from connector.store.inbox import Entry
from connector.store.passed_over import PassedOver
from events.contract.envelope import Event, Invalid, compose, parse, structured
from events.contract.inbound import PlantChanged
from events.contract.passed_over import Kind
from scheduler.plant import Line, Plant

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Delivery:
    """A message as it arrived."""

    body: bytes
    origin: str
    sent_at: datetime
    headers: Mapping[str, str] = field(default_factory=dict)
    source: Source | None = None  # reads it, if it is not one of our events
    key: bytes | None = None  # a Kafka record's
    retried: bool = False  # it has been a dead letter, so later messages may have overtaken it
    sender: str | None = None  # where no caller sent it

    def in_json(self, registry: Registry | None) -> "Delivery":
        """With a registry, Avro becomes JSON. A key matters only for a tombstone."""
        if registry is None:
            return self
        key = self.key and not self.body and registry.as_json(self.key, self.headers, "key")
        headers = {name: value for name, value in self.headers.items() if not name.endswith("_schema_id")}
        return replace(self, body=registry.as_json(self.body, self.headers), key=key or self.key, headers=headers)


class Admission:
    """Gathers events, then stores them in the caller's transaction."""

    def __init__(self, connection: Connection, plant: str | None = None):
        """`plant` is for events that name none."""
        self._connection, self._plant = connection, plant
        self._caller = caller = CALLER.get()
        self._plants = {name for name in plants.defined(connection) if caller is None or caller.sees(name)}
        self._ownership = Ownership(connection)
        self._entries: list[Entry] = []
        self._letters: list[DeadLetter] = []
        self._lines: dict[str, list[Line]] = {}
        self.passed: list[PassedOver] = []  # complete once stored

    def knows(self, plant: str) -> bool:
        return plant in self._plants

    def take(self, event: Event, origin: str, sent_at: datetime, sender: str | None = None) -> Entry:
        """Raises Forbidden where the request's caller may not send it."""
        plant = self._plant_of(event)
        if self._caller:
            self._caller.require_may_send(event.kind, plant)
            sender = self._caller.name
        self._ownership.require_free(event, plant)
        if isinstance(event.data, PlantChanged) and event.data.definition.id not in self._plants:
            plants.mark_defined(self._connection, event.data.definition.id)
            self._plants.add(event.data.definition.id)
        self._entries.append(Entry(event, plant, origin, sent_at, sender or origin))
        return self._entries[-1]

    def take_message(self, delivery: Delivery) -> list[Entry]:
        """Raises Invalid, having taken nothing, where the message cannot be read."""
        if delivery.source is not None:
            events = self._translated(delivery, delivery.source)
        elif not (events := parse_all(structured(delivery.body, delivery.headers))):
            self.pass_over(delivery, "empty", "the message is a batch of no events")
        taken, sender = len(self._entries), f"source {delivery.source.name}" if delivery.source else delivery.sender
        try:
            return [self.take(event, delivery.origin, delivery.sent_at, sender) for event in events]
        except Invalid:
            del self._entries[taken:]
            raise

    def pass_over(self, delivery: Delivery, kind: Kind, reason: str, about: object = None) -> None:
        source = delivery.source
        plant, sender = (source.plant, event_source(source.name)) if source else (None, None)
        self.passed.append(PassedOver(kind, reason, delivery.origin, delivery.body, plant, sender, about=about))

    def refuse(self, delivery: Delivery, reason: str) -> None:
        mapping = delivery.source.name if delivery.source else None
        self._letters.append(
            DeadLetter(
                reason,
                delivery.origin,
                delivery.body,
                delivery.sent_at,
                headers=delivery.headers,
                mapping=mapping,
            )
        )
        log.warning("message refused: %s", reason, extra={"origin": delivery.origin})

    def store(self, *, again: bool = False) -> list[bool]:
        """Say of each event taken whether it was new. `again` lets in one that was rejected before."""
        receipts = [inbox.receipt(entry.event.source, entry.event.id) for entry in self._entries]
        unseen, fresh = inbox.first_seen(self._connection, set(receipts)), []
        for entry, receipt in zip(self._entries, receipts, strict=True):
            fresh.append(again or receipt in unseen)
            unseen.discard(receipt)
            for warning in entry.event.warnings * fresh[-1]:
                log.warning(
                    "%s",
                    warning,
                    extra={"plant": entry.plant, "source": entry.event.source, "event_id": entry.event.id},
                )
        now = utc_now()
        inbox.add(self._connection, [entry for entry, new in zip(self._entries, fresh, strict=True) if new], now)
        known = [entry for entry, new in zip(self._entries, fresh, strict=True) if not new]
        self.passed += repeats.duplicates(self._connection, known)
        letters = self._new_letters()
        passed_over.add(self._connection, self.passed, now)
        outbox.add(self._connection, dead_letters.add(self._connection, letters, now), now)
        return fresh

    def _plant_of(self, event: Event) -> str:
        return plant_of(event, [self._plant] if self._plant else self._plants)

    def _translated(self, delivery: Delivery, source: Source) -> list[Event]:
        connection, sender, when = self._connection, event_source(source.name), delivery.sent_at
        events, why_none, notes = translate(
            source,
            delivery.body,
            delivery.key,
            partial(sightings.recall, connection, sender),
            partial(self._lines_of, source),
        )
        for mapped in events:
            self._plant_of(mapped.event)
        if (notes or events[1:]) and (
            older := repeats.why_overtaken(connection, events, when, retried=delivery.retried)
        ):
            self.pass_over(delivery, *older)
            return []
        judged = [repeats.as_news(connection, mapped, when, retried=delivery.retried) for mapped in events]
        for key, noted in notes.items():
            sightings.add_notes(connection, sender, key, noted)
        if not (news := [event for event in judged if isinstance(event, Event)]):
            self.pass_over(delivery, *(why_none or next(why for why in judged if isinstance(why, NoEvent))))
        return news

    def _lines_of(self, source: Source) -> list[Line]:
        """As the plant's latest revision has them."""
        plant = source.plant or self._plant or min(self._plants, default="")
        if plant not in self._lines:
            found = revisions.read(self._connection, plant, None, "snapshot")
            self._lines[plant] = (
                list(map(Line.model_validate, json.loads(found[1][0])["plant"]["lines"])) if found else []
            )
        return self._lines[plant]

    def _new_letters(self) -> list[DeadLetter]:
        """A sender that is refused tries again, and one message is to make one dead letter."""
        kept = dead_letters.kept_already(self._connection, [letter for letter in self._letters if letter.mapping])
        letters = []
        for letter in self._letters:
            identity = (letter.mapping, storable(letter.reason), letter.original)
            if letter.mapping and identity in kept:
                reason, sender = f"it is a dead letter already: {letter.reason}", event_source(letter.mapping)
                self.passed.append(PassedOver("repeat", reason, letter.origin, letter.original, source=sender))
            else:
                letters.append(letter)
                kept.add(identity)
        return letters


def plant_of(event: Event, plants: Collection[str]) -> str:
    if event.plant is None and len(plants) != 1:
        raise Invalid(f"data.plant: is missing, and the service has {len(plants)} plants")
    return event.plant or next(iter(plants))


def parse_all(document: object) -> list[Event]:
    """One event or a list of them. The faults of a list say which entry they are in."""
    if not isinstance(document, list):
        return [parse(document)]
    events, causes = [], []
    for n, entry in enumerate(document):
        try:
            events.append(parse(entry))
        except Invalid as fault:
            causes += [f"[{n}] {cause}" for cause in fault.causes]
            if len(causes) > 100:
                break
    if causes:
        raise Invalid(*causes)
    return events


def plant_file_event(plant: Plant, id: str) -> Event:
    definition = plant.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return parse(compose("plant-changed", {"definition": definition}, "lineshift/plant-file", id))


def submit_plant_file(connection: Connection, plant: Plant) -> None:
    """A file counts when it has changed, so a restart does not undo later plant-changed events."""
    event, admission = plant_file_event(plant, str(uuid.uuid4())), Admission(connection)
    if isinstance(news := repeats.as_news(connection, Mapped(event, plant.id), utc_now()), Event):
        admission.take(news, "plant file", utc_now())
    admission.store()
