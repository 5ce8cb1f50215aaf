"""Takes events into the inbox, each once, whichever way they came."""

import logging
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from sqlalchemy import Connection

from config.sources import Source
from connector.erp.mapping import Mapped, NoEvent, Recall, Translation, event_source, translate
from connector.erp.registry import Registry
from connector.links.ownership import Ownership
from connector.service import repeats
from connector.service.callers import CALLER
from connector.service.context import utc_now
from connector.signals.thinning import Thinning, is_level, is_signal
from connector.store import dead_letters, definitions, inbox, outbox, passed_over, plants, sightings
from connector.store.dead_letters import DeadLetter, storable
from connector.store.inbox import Entry, Manner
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
    manner: Manner = field(default_factory=Manner)
    is_first: Callable[[], bool] = lambda: True  # notes a Kafka record's place, which stands in for an id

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
        self._lines: dict[str, Sequence[Line]] = {}
        self.passed: list[PassedOver] = []  # complete once stored
        self.thinned = 0  # signals that were new, and were dropped or held back

    def knows(self, plant: str | None) -> bool:
        """With no name, whether there is any."""
        return plant in self._plants if plant else bool(self._plants)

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

    def take_message(self, delivery: Delivery, translation: Translation | None = None) -> list[Entry]:
        """Raises Invalid, having taken nothing, where the message cannot be read."""
        if (source := delivery.source) is not None:
            lines = partial(self.lines_of, source.plant or self._plant or min(self._plants, default=""))
            translation = translation or translate(source, delivery.body, delivery.key, self.recall_of(source), lines)
            news, sender = self._news(delivery, source, translation), f"source {source.name}"
        else:
            events, sender = parse_all(structured(delivery.body, delivery.headers)), delivery.sender or delivery.origin
            if not (news := [(event, delivery.manner) for event in events]):
                self.pass_over(delivery, "empty", "the message is a batch of no events")
        taken = len(self._entries)
        try:
            for event, manner in news:
                entry = self.take(event, delivery.origin, delivery.sent_at, sender)
                self._entries[-1] = entry._replace(manner=manner)
        except Invalid:
            del self._entries[taken:]
            raise
        return self._entries[taken:]

    def recall_of(self, source: Source) -> Recall:
        return partial(sightings.recall, self._connection, event_source(source.name))

    def lines_of(self, plant: str | None) -> Sequence[Line]:
        """As the latest revision has them: of this plant, or of the only one. None where that is not known."""
        plant = plant or (min(self._plants) if len(self._plants) == 1 else "")
        if plant not in self._lines:
            definition = definitions.latest(self._connection, plant)
            self._lines[plant] = definition.lines if definition else []
        return self._lines[plant]

    def pass_over(self, delivery: Delivery, kind: Kind, reason: str, about: object = None) -> None:
        source = delivery.source
        plant, sender = (source.plant, event_source(source.name)) if source else (None, None)
        self.passed.append(PassedOver(kind, reason, delivery.origin, delivery.body, plant, sender, about=about))

    def refuse(self, delivery: Delivery, reason: str, *, logged: bool = True) -> None:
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
        if logged:
            log.warning("message refused: %s", reason, extra={"origin": delivery.origin})

    def store(self, *, again: bool = False, quietly: bool = False) -> list[bool]:
        """Say of each event taken whether it was new. `again` lets in one that was rejected before.

        `quietly` is for a caller that counts warnings and repeats itself, since they may come in floods.
        """
        connection, now = self._connection, utc_now()
        thinning = Thinning(connection, now, self._entries)
        fresh = [again or new for new in self._note_receipts(thinning)]
        stored, known = list[Entry](), list[Entry]()
        for entry, new in zip(self._entries, fresh, strict=True):
            if new:
                admitted = [entry] if again else thinning.admit(entry)
                is_kept = any(other.event.id == entry.event.id for other in admitted)
                stored += admitted
                self.thinned += not is_kept
                for warning in entry.event.warnings * (is_kept and not quietly):
                    about = {"plant": entry.plant, "source": entry.event.source, "event_id": entry.event.id}
                    log.warning("%s", warning, extra=about)
            elif not (quietly or thinning.was_thinned(entry)):
                known.append(entry)
        thinning.save()
        inbox.first_seen(connection, {_receipt(e) for e in stored if e.manner.has_id and is_level(e.event)})
        inbox.add(connection, stored, now)
        self.passed += repeats.duplicates(connection, known)
        letters = self._new_letters()
        kept = [entry for entry in self.passed if not (quietly and entry.kind in ("repeat", "filtered", "empty"))]
        passed_over.add(connection, kept, now)
        outbox.add(connection, dead_letters.add(connection, letters, now), now)
        return fresh

    def _note_receipts(self, thinning: Thinning) -> list[bool]:
        """A state or a count gets its receipt later, and only if it is kept, or each repeat would grow the database."""
        named = [entry for entry in self._entries if entry.manner.has_id]
        levels = {_receipt(entry) for entry in named if is_level(entry.event) and not thinning.was_thinned(entry)}
        others = {_receipt(entry) for entry in named if not is_level(entry.event)}
        unseen, fresh = inbox.first_seen(self._connection, others) | inbox.unseen(self._connection, levels), []
        for entry in self._entries:
            receipt = _receipt(entry) if entry.manner.has_id else None
            fresh.append(receipt is None or receipt in unseen)
            unseen.discard(receipt or b"")
        return fresh

    def _plant_of(self, event: Event) -> str:
        return plant_of(event, [self._plant] if self._plant else self._plants)

    def _news(self, delivery: Delivery, source: Source, translation: Translation) -> list[tuple[Event, Manner]]:
        connection, when, (events, why_none, notes) = self._connection, delivery.sent_at, translation
        for mapped in events:
            self._plant_of(mapped.event)
        only_levels = events and not notes and all(is_level(mapped.event) for mapped in events)
        if not only_levels and not delivery.is_first():
            self.pass_over(delivery, "repeat", "this record was read before")
            return []
        signals = [repeats.as_signal(mapped, delivery.manner, source) for mapped in events if is_signal(mapped.event)]
        events = [mapped for mapped in events if not is_signal(mapped.event)]
        if (notes or events[1:]) and (
            older := repeats.why_overtaken(connection, events, when, retried=delivery.retried)
        ):
            self.pass_over(delivery, *older)
            return []
        judged = [repeats.as_news(connection, mapped, when, retried=delivery.retried) for mapped in events]
        for key, noted in notes.items():
            sightings.add_notes(connection, event_source(source.name), key, noted)
        if not (news := signals + [(event, Manner()) for event in judged if isinstance(event, Event)]):
            self.pass_over(delivery, *(why_none or next(why for why in judged if isinstance(why, NoEvent))))
        return news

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


def _receipt(entry: Entry) -> bytes:
    return inbox.receipt(entry.event.source, entry.event.id)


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
