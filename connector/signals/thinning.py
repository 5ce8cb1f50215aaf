"""Thins signals at admission: a repeat is dropped, and a stream of counts is held back and told now and then."""

import uuid
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from connector.signals.memory import IDS_KEPT, Memory, Signal
from connector.store import definitions, inbox, signals
from connector.store.inbox import Entry, Manner
from connector.store.signals import Signaller, Stored
from events.contract.envelope import Event, compose, parse
from events.contract.inbound import FLOOR_REPORTS, LineCounted, LineState
from events.ledger.times import Arrival, timed

# After these the plan may no longer know what it was told, so the next signals are told even if they are repeats.
_TAKING_BACK = ("event-withdrawn", "action-undone", "plant-changed")
# These part one order's pieces from the next's, or may end a stop.
_REPORTS = tuple(kind for kind in FLOOR_REPORTS if kind.startswith(("order-", "machine-")))


def is_signal(event: Event) -> bool:
    """One that is part of a planner's action is told as it is, so that it can be undone."""
    return isinstance(event.data, LineState | LineCounted) and event.action is None


def is_increment(event: Event) -> bool:
    return isinstance(event.data, LineCounted) and event.data.pieces is not None


def is_level(event: Event) -> bool:
    """A state or a counter's value: hearing it twice does no harm."""
    return is_signal(event) and not is_increment(event)


def thinned_in(connection: Connection, source: str, event_id: str) -> str | None:
    """The plant, if this event was lately thinned out."""
    mark = _mark(source, event_id)
    return next((row.plant for row in signals.of_source(connection, source) if f'"{mark}"' in row.memory), None)


@dataclass
class _Line:
    memory: Memory
    heard_at: datetime
    lapses_at: datetime | None = None


class Thinning:
    """Holds the lock on these plants' signals to the end of the transaction."""

    def __init__(self, connection: Connection, now: datetime, entries: Sequence[Entry], plants: Collection[str] = ()):
        self._connection, self._now = connection, now
        reporting = {entry.plant for entry in entries if entry.event.kind in (*_TAKING_BACK, *_REPORTS)}
        whole = {*plants, *(plant for plant in reporting if signals.has_any(connection, plant))}
        signallers = {_signaller(entry) for entry in entries if is_signal(entry.event)}
        signals.lock_plants(connection, whole | {signaller.plant for signaller in signallers})
        rows = signals.read(connection, signallers, whole) if whole or signallers else []
        self._lines = {
            Signaller(row.plant, row.line, row.source): _Line(
                Memory.model_validate_json(row.memory), row.heard_at, row.lapses_at
            )
            for row in rows
        }
        self._before = {Stored(*row) for row in rows}

    def was_thinned(self, entry: Entry) -> bool:
        line = self._lines.get(_signaller(entry)) if is_signal(entry.event) else None
        return line is not None and _mark(entry.event.source, entry.event.id) in line.memory.ids

    def admit(self, entry: Entry) -> list[Entry]:
        """What goes into the inbox on account of a new entry."""
        if not is_signal(entry.event):
            return [*self._ahead_of(entry), entry]
        signaller, heard, manner = _signaller(entry), self._signal(entry), entry.manner
        line = self._lines.setdefault(signaller, _Line(Memory(), min(heard.at, self._now)))
        memory = line.memory
        signal = memory.in_order(heard) if manner.in_order else heard
        if not manner.live and (signal.field == "pieces" or memory.is_late(signal)):
            return []
        told = memory.hear(signal)
        memory.origin, memory.sender = entry.origin, entry.sender
        if manner.live:
            line.heard_at = self._now
        if manner.live or told:
            line.lapses_at = self._now + manner.lapses_after if manner.lapses_after else None
        if signal not in told and not manner.in_order:  # an ordered topic has no ids, and nobody asks after them
            memory.ids = [*memory.ids, _mark(entry.event.source, entry.event.id)][-IDS_KEPT:]
        if signal != heard:
            document = entry.event.document | {"time": signal.at.isoformat()}
            entry = entry._replace(event=replace(entry.event, time=signal.at, document=document))
        return [entry if said is signal else self._entry(signaller, said) for said in told]

    def release(self, untold_for: timedelta) -> Iterator[Entry]:
        """The counts that are held back. With several copies, the first to ask gets them."""
        for signaller, line in self._lines.items():
            counter = line.memory.counter
            if counter.told_at is None or abs(self._now - counter.told_at) >= untold_for:
                yield from (self._entry(signaller, signal) for signal in counter.release())

    def lapse(self) -> Iterator[Entry]:
        """`unknown`, for each state that should have been confirmed by now."""
        for signaller, line in self._lines.items():
            if line.lapses_at and line.lapses_at <= self._now:
                if line.memory.state not in (None, "unknown") and line.memory.state_at:
                    unknown = line.memory.in_order(
                        Signal("state", "unknown", max(line.lapses_at, line.memory.state_at))
                    )
                    yield from (self._entry(signaller, signal) for signal in line.memory.hear(unknown))
                line.lapses_at = None

    def save(self) -> None:
        rows = []
        for signaller, line in self._lines.items():
            holding, memory = line.memory.counter.holding, line.memory.model_dump_json(exclude_defaults=True)
            rows.append(Stored(signaller.digest, *signaller, line.heard_at, line.lapses_at, holding, memory))
        signals.save(self._connection, [row for row in rows if row not in self._before])

    def _ahead_of(self, entry: Entry) -> Iterator[Entry]:
        kind, named = entry.event.kind, getattr(entry.event.data, "line", None)
        if kind not in (*_TAKING_BACK, *_REPORTS):
            return
        for signaller, line in self._lines.items():
            if signaller.plant == entry.plant and named in (None, signaller.line):
                memory = line.memory
                yield from (self._entry(signaller, signal) for signal in memory.counter.release())
                if not kind.startswith("order-") or memory.state in ("stopped", "broken"):
                    memory.state_is_told = False
                if kind in _TAKING_BACK:
                    memory.counter.count, memory.counter.streak = None, 0

    def _signal(self, entry: Entry) -> Signal:
        event, data = entry.event, entry.event.data
        plant = definitions.latest(self._connection, entry.plant) if event.time and not event.time.tzinfo else None
        at = timed(Arrival(event, entry.sent_at), self._now, plant.zone if plant else UTC)[0].at
        if isinstance(data, LineState):
            return Signal("state", data.state, at)
        assert isinstance(data, LineCounted)
        return Signal("pieces", data.pieces or 0, at) if data.count is None else Signal("count", data.count, at)

    def _entry(self, signaller: Signaller, signal: Signal) -> Entry:
        memory, kind = self._lines[signaller].memory, "line-state" if signal.field == "state" else "line-counted"
        data = {"plant": signaller.plant, "line": signaller.line, signal.field: signal.value}
        event = parse(compose(kind, data, signaller.source, uuid.uuid4().hex) | {"time": signal.at.isoformat()})
        return Entry(event, signaller.plant, memory.origin, self._now, memory.sender, Manner(has_id=False))


def _signaller(entry: Entry) -> Signaller:
    assert isinstance(entry.event.data, LineState | LineCounted)
    return Signaller(entry.plant, entry.event.data.line, entry.event.source)


def _mark(source: str, event_id: str) -> str:
    return inbox.receipt(source, event_id)[:6].hex()
