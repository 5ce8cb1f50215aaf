"""Answers the lines of a replay, one by one, on a clock that the lines move."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal

from pydantic import ValidationError

from config.settings import Settings
from connector.replay.plant import ReplayedPlant
from connector.service.admission import parse_all, plant_file_event, plant_of
from connector.service.forecasting import forecast_of
from connector.service.planning import Pending
from connector.service.revising import Revision
from events.contract.envelope import Event, Invalid, decode
from events.contract.inbound import PlantChanged
from events.contract.messages import dead_letter_message, rejection
from events.contract.outbound import Cause
from scheduler.fields import Instant, Name, Record, localise
from scheduler.plant import Plant
from scheduler.validation import describe, unknown_fields
from scheduler.words import count

_NO_TIME = datetime.fromtimestamp(0, UTC)


class Tick(Record):
    """A line that moves the clock, or asks a question."""

    time: Instant | None = None
    ask: Literal["snapshot", "schedule", "forecast"] | None = None
    plant: Name | None = None
    note: str | None = None  # for whoever runs the replay


class Received(Record):
    """An exported event says when the service got it, so that a sender's wrong clock is as wrong again."""

    lineshiftreceived: Instant | None = None


class Replay:
    def __init__(
        self,
        settings: Settings,
        plants: Sequence[Plant] = (),
        iterations: int | None = None,
        warn: Callable[[str], None] = lambda _: None,
    ):
        """`warn` hears what the service would only log."""
        self._plants: dict[str, ReplayedPlant] = defaultdict(
            lambda: ReplayedPlant(settings, iterations, self._publish, self._reject)
        )
        self._files, self._zones = list(plants), {plant.id: plant.zone for plant in plants}
        self._origins: dict[tuple[str, str], str] = {}  # of every event taken
        self._open: set[tuple[str, str]] = set()
        self._rejected: set[tuple[str, str]] = set()
        self._unsent: list[str] = []
        self._warn, self._warned, self._duplicates = warn, set[str](), list[int]()
        self._now, self._lines, self._letters = _NO_TIME, 0, 0
        self._first_letter = ""

    def answer(self, line: bytes) -> str:
        """A line of JSON. A question leaves the events that timers caused to the next list."""
        self._lines += 1
        try:
            document = decode(line) if line.strip() else []
            if isinstance(document, dict) and not document.keys() & {"specversion", "type", "id", "data"}:
                if (tick := self._tick(document)).ask:
                    return self._asked(tick)
            else:
                self._take(parse_all(document))
        except Invalid as fault:
            self._dead_letter(f"line {self._lines}: {fault}", f"line {self._lines}", line.rstrip(b"\r\n"))
        sent, self._unsent = self._unsent, []
        return f"[{','.join(sent)}]"

    def finish(self) -> None:
        """Tell of the events that came to nothing."""
        if self._letters:
            self._warn(f"sent {count(self._letters, 'event-rejected event')}, the first for {self._first_letter}")
        if self._duplicates:
            events = count(len(self._duplicates), "event")
            self._warn(f"passed over {events} whose source and id came before, the first on line {self._duplicates[0]}")
        if waiting := [origin for identity, origin in self._origins.items() if identity in self._open]:
            events = count(len(waiting), "event")
            self._warn(f"the input ended with {events} waiting for something unknown, the first from {waiting[0]}")

    def _tick(self, document: dict[str, Any]) -> Tick:
        try:
            tick = Tick.model_validate(document)
        except ValidationError as error:
            raise Invalid(*describe(error)) from None
        if faults := [str(field) for field in unknown_fields(Tick, document)]:
            raise Invalid(*faults)
        if tick.time:
            self._pass_time(localise(tick.time, self._zone(tick.plant)))
        elif not tick.ask:
            raise Invalid("time: is missing; a line is an event, a list of events, a time or a question")
        if tick.note:
            self._warn(f"line {self._lines}: {tick.note}")
        return tick

    def _asked(self, tick: Tick) -> str:
        if tick.plant is None and len(self._zones) != 1:
            raise Invalid(f"plant: is missing, and the replay has {len(self._zones)} plants")
        name = tick.plant or next(iter(self._zones))
        if name not in self._plants or (latest := self._plants[name].latest) is None:
            raise Invalid(f"plant: {name!r} has no revision")
        if tick.ask == "forecast":
            forecast = forecast_of(latest.snapshot, latest.result, latest.revised, self._plants[name].state())
            return forecast.model_dump_json(exclude_none=True)
        if tick.ask == "snapshot":
            return latest.snapshot.model_dump_json(exclude_none=True)
        return f'{{"revision":{latest.revised.revision},{latest.result.model_dump_json(exclude_none=True)[1:]}'

    def _take(self, events: Sequence[Event]) -> None:
        defined = [event.data.definition for event in events if isinstance(event.data, PlantChanged)]
        zones = self._zones | {plant.id: plant.zone for plant in defined}
        named = [(plant_of(event, zones), event) for event in events]
        times = [localise(at, zones.get(name, UTC)) for name, event in named if (at := _arrival(event))]
        if events and not times and self._now == _NO_TIME:
            raise Invalid('time: is missing, and no earlier line has set the clock; begin with {"time": ...}')
        self._pass_time(max(times, default=self._now))
        self._zones = zones
        for warning in (warning for event in events for warning in event.warnings if warning not in self._warned):
            self._warned.add(warning)
            self._warn(f"line {self._lines}: {warning}")
        self._plan(named)

    def _plan(self, named: Sequence[tuple[str, Event]]) -> None:
        news: dict[str, list[Pending]] = defaultdict(list)
        for name, event in named:
            identity, stated = (event.source, event.id), "lineshiftreceived" in event.document and _arrival(event)
            # An export has an event twice only where its dead letter was retried.
            if identity in self._origins and not (stated and identity in self._rejected):
                self._duplicates.append(self._lines)
                continue
            self._origins[identity] = f"line {self._lines}"
            self._open.add(identity)
            self._rejected.discard(identity)
            news[name].append(Pending(event, localise(stated, self._zone(name)) if stated else self._now, self._now))
        for name, pending in news.items():
            self._plants[name].take_turn(pending, self._now)
        self._fire_timers(self._now)

    def _pass_time(self, until: datetime) -> None:
        if until <= self._now:
            return
        for plant in self._plants.values():
            plant.search_on(self._now)
        self._fire_timers(until)
        self._now, files, self._files = until, self._files, []
        self._plan([(plant.id, plant_file_event(plant, plant.id)) for plant in files])

    def _fire_timers(self, until: datetime) -> None:
        while due := [(at, name) for name, plant in self._plants.items() if (at := plant.wake_at) and at <= until]:
            at, name = min(due)
            self._now = max(self._now, at)
            self._plants[name].take_turn([], self._now)

    def _zone(self, plant: str | None) -> tzinfo:
        return self._zones.get(plant or next(iter(self._zones), ""), UTC)

    def _publish(self, revision: Revision) -> None:
        self._unsent += [message.body for message in revision.messages]
        self._open -= {(cause.source, cause.id) for cause in revision.revised.caused_by}

    def _reject(self, entry: Pending, reason: str) -> None:
        event = entry.event
        plant = event.plant or next(iter(self._zones), None)
        cause = Cause(source=event.source, id=event.id)
        self._open.discard((event.source, event.id))
        self._rejected.add((event.source, event.id))
        self._dead_letter(reason, self._origins[event.source, event.id], event.text().encode(), plant, cause)

    def _dead_letter(
        self, reason: str, origin: str, original: bytes, plant: str | None = None, event: Cause | None = None
    ) -> None:
        self._letters, self._first_letter = self._letters + 1, self._first_letter or origin
        rejected = rejection(reason, origin, original, plant, event)
        self._unsent.append(dead_letter_message(self._letters, rejected, self._now).body)


def _arrival(event: Event) -> datetime | None:
    try:
        return Received.model_validate(event.document).lineshiftreceived or event.time
    except ValidationError as error:
        raise Invalid(*describe(error)) from None
