"""Moves messages from MQTT to the inbox, by one copy at a time. A message is acknowledged once it is stored."""

import hashlib
import json
import time
from abc import abstractmethod
from collections.abc import Sequence
from datetime import timedelta

from pydantic import BaseModel
from sqlalchemy import Connection

from config.sources import Source
from connector.mqtt.broker import Broker, Message
from connector.mqtt.samples import Sample, Unread, interpret, source_of
from connector.mqtt.streams import Tally
from connector.service.admission import Admission, Delivery
from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.signals.thinning import is_signal
from connector.store import mqtt, plants
from connector.store.database import is_outage, kept_alive, try_to_lead
from connector.store.inbox import Entry, Manner
from connector.store.signals import Signaller
from events.contract.envelope import Invalid

# Messages are gathered for this long, or until they pause, and then stored together.
GATHER_SECONDS, QUIET_SECONDS = 0.25, 0.03
REVIEW_SECONDS = 2
# Mapping holds the interpreter's lock, so it waits while other news is planned and relayed: so long at most, so often.
YIELD_SECONDS, YIELD_EVERY_SECONDS, RELAY_SECONDS = 1, 5, 0.1


class SessionMemory(BaseModel):
    mappings: str = ""  # a digest
    lines: str = ""  # a digest of those in the mappings' plants
    filters: list[str] = []
    nodes: list[tuple[str, str]] = []


class MqttIntake(Loop):
    """The leading copy stores through the session that holds its lock, so one that has lost the lock stores nothing."""

    counts_for_readiness = False  # the board and the other ways in work without the broker
    lease: timedelta | None = None  # how long a state holds unconfirmed, in place of the source's silence_seconds
    _tally: Tally  # while this copy leads

    def __init__(self, context: Context, sources: Sequence[Source]):
        super().__init__(context)
        self.sources, self._names = sources, [source.name for source in sources] + self.other_names()
        self._mappings = _digest([source.model_dump(mode="json") for source in sources])
        self._session: Connection | None = None
        self.broker: Broker | None = None
        self._reviewed = self._yielded = 0.0

    @abstractmethod
    def connect(self, client_id: str) -> Broker: ...

    @abstractmethod
    def begin(self, broker: Broker, *, afresh: bool) -> None:
        """Subscribe. `afresh` where what was heard before could now be read otherwise."""

    @abstractmethod
    def samples(self, connection: Connection, messages: list[Message]) -> list[Sample]: ...

    def other_names(self) -> list[str]:
        return []

    def resume(self, connection: Connection, broker: Broker, delivered: bytes) -> None:
        """Called once for each connection, before `begin`."""

    def has_work(self, broker: Broker) -> bool:
        """Called at each step: whether there may be samples though no message has come."""
        return False

    def review(self, connection: Connection) -> None:
        """Called every few seconds."""

    def remember(self) -> None:
        """Bring `memory` up to date with the messages that are being stored."""

    def step(self) -> None:
        session = self._session = self._session or self.context.database.own_session(autocommit=False)
        if self.broker is None and not self._take_lead(session):
            self.working()
            self.context.stopping.wait(1)
            return
        assert self.broker is not None
        messages = self._gather(self.broker)
        if self.has_work(self.broker) or messages:
            self._store(session, messages)
            self.broker.acknowledge(messages)
        if time.monotonic() - self._reviewed > REVIEW_SECONDS:
            self._review(session, self.broker)

    def release(self) -> None:
        if self.broker is not None:
            self.broker.close()
        if self._session is not None:
            self._session.invalidate()
        self.broker = self._session = None

    def _gather(self, broker: Broker) -> list[Message]:
        messages, began = broker.receive(GATHER_SECONDS, quiet_seconds=QUIET_SECONDS), time.monotonic()
        if messages and began - self._yielded > YIELD_EVERY_SECONDS:
            while time.monotonic() < min(self.context.answered_at + RELAY_SECONDS, began + YIELD_SECONDS):
                self._yielded = began
                messages += broker.receive(QUIET_SECONDS)
        return messages

    def _take_lead(self, session: Connection) -> bool:
        with session.begin():
            if not try_to_lead(session, self.name):
                return False
            with kept_alive(session):
                self.broker = self.connect(self.context.mqtt_client_id)
        self._review(session, self.broker, is_first=True)
        return True

    def _review(self, session: Connection, broker: Broker, *, is_first: bool = False) -> None:
        with session.begin():
            if is_first:
                text, delivered = mqtt.read_session(session, self.name)
                self.memory, self._saved = (SessionMemory.model_validate_json(text) for _ in range(2))
                self.resume(session, broker, delivered)
            else:
                self._tally.save(session, utc_now())
            memory, lines = self.memory, _digest(self._lines(session))
            is_remapped = memory.mappings != self._mappings
            if afresh := is_remapped or memory.lines != lines:
                mqtt.forget_streams(session, self._names, None if is_remapped else "unknown line")
            if afresh or is_first:
                self._tally = Tally(session, self._names, utc_now())
                with kept_alive(session):
                    self.begin(broker, afresh=afresh)
            memory.mappings, memory.lines = self._mappings, lines
            self.review(session)
            self._save_memory(session)
        self._reviewed = time.monotonic()

    def _lines(self, connection: Connection) -> dict[str, list[str]]:
        wanted, admission = {source.plant for source in self.sources}, Admission(connection)
        names = sorted(name for name in plants.defined(connection) if name in wanted or None in wanted)
        return {name: [line.id for line in admission.lines_of(name)] for name in names}

    def _save_memory(self, connection: Connection) -> None:
        if self.memory != self._saved:
            mqtt.write_session(connection, self.name, memory=self.memory.model_dump_json())
            self._saved = self.memory.model_copy(deep=True)

    def _store(self, session: Connection, messages: list[Message]) -> None:
        with session.begin():
            admission = Admission(session)
            for sample in self.samples(session, messages):
                self._take(admission, sample)
            fresh = admission.store(quietly=True)
            self.remember()
            self._save_memory(session)
            if self._tally.has_news:
                self._tally.save(session, utc_now())
        self.context.metrics.count_intake(fresh, admission.thinned)
        self.context.metrics.count_passed(entry.kind for entry in admission.passed)

    def _take(self, admission: Admission, sample: Sample) -> None:
        source, origin = source_of(sample.topic, self.sources), f"MQTT {sample.topic[:300]}"
        name = source.name if source else mqtt.OWN_EVENTS
        try:
            entries = self._entries(admission, sample, source, origin)
        except Exception as error:
            if is_outage(error):
                raise
            reason = str(error) if isinstance(error, Invalid) else f"reading it raised {error!r}"
            why = error if isinstance(error, Unread) else Unread("malformed", reason)
            if self._tally.note(name, sample, why, utc_now()) and why.kind == "malformed":
                body = sample.body if source else sample.payload
                admission.refuse(Delivery(body, origin, sample.at, source=source), why.reason, logged=False)
            return
        for entry in entries:
            if entry.event.warnings:
                self._tally.note(name, sample, Unread("guessed", "; ".join(entry.event.warnings)), utc_now())
            if sample.vouched is not None and (line := getattr(entry.event.data, "line", None)):
                sample.vouched.add(Signaller(entry.plant, line, entry.event.source))

    def _entries(self, admission: Admission, sample: Sample, source: Source | None, origin: str) -> list[Entry]:
        if source is None:
            manner = Manner(live=not sample.retained)
            return admission.take_message(Delivery(sample.payload, origin, sample.at, sender=origin, manner=manner))
        translation = interpret(sample, source, admission.recall_of(source), admission.lines_of)
        for plant in {mapped.event.plant for mapped in translation.events if is_signal(mapped.event)}:
            if not admission.knows(plant):
                raise Unread("unknown line", f"there is no plant {plant!r}" if plant else "there is no plant yet")
        manner = Manner(
            in_order=not (sample.retained or sample.historical),
            live=sample.historical or not (sample.retained or sample.stale),
            lapses_after=self.lease,
        )
        delivery = Delivery(sample.payload, origin, sample.at, source=source, manner=manner)
        return admission.take_message(delivery, translation)


def _digest(said: object) -> str:
    return hashlib.sha256(json.dumps(said).encode()).hexdigest()
