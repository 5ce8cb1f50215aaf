"""Decides which of a plan's dates to write to the ERP. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta

from config.links import LinkOptions
from connector.links.erp import Booking, Reading, Write
from connector.links.memory import Memory
from scheduler import words
from scheduler.fields import minutes_between
from scheduler.plant import Plant
from scheduler.result import Result
from scheduler.worktime import Clock, Shifts

# A weekend with a holiday. Dates that are further apart differ, whatever lies between.
LONGEST_BREAK = timedelta(days=4)


class Comparison:
    """The plan beside the ERP, for the operations that have not started."""

    def __init__(self, plan: Result, reading: Reading, memory: Memory, link: LinkOptions):
        self._reading, self._link = reading, link
        places = {a.order: Booking(a.line, a.start.astimezone(UTC), a.end.astimezone(UTC)) for a in plan.assignments}
        left_out = {entry.order for entry in plan.unscheduled}
        self._names: dict[str, str] = {}
        self._held: dict[str, Booking] = {}
        self._wanted: dict[str, Booking] = {}
        self._by_hand: dict[str, Booking] = {}  # where the plan has them
        for key, order in reading.orders.items():
            known = memory.orders[key]
            for operation in (operation for operation in order.operations if operation.state == "waiting"):
                name, own = known.step_id(operation.key), known.operations[operation.key]
                self._names[operation.key], self._held[operation.key] = name, own.seen
                if name in places or name in left_out:
                    place = places.get(name, Booking(own.seen.line))
                    (self._by_hand if own.start_by_hand else self._wanted)[operation.key] = place

    def writes(self, now: datetime) -> list[Write]:
        """The nearest first."""
        horizon, held, wanted = now + timedelta(days=self._link.horizon_days), self._held, self._wanted
        differing = {key for key in wanted if self._differ(held[key], wanted[key], wanted[key].line)}
        chosen, writes = {key for key in differing if self._first(key) < horizon}, []
        while True:
            # An order is dated whole, since an ERP may otherwise date the rest by itself.
            for order in self._reading.orders.values():
                keys = [operation.key for operation in order.operations if operation.key in wanted]
                if not chosen.isdisjoint(keys):
                    chosen |= differing.intersection(keys)
            # What is near enough, or too far off, is written all the same if it would be in another's way.
            clashing = self._clashing(held | {key: wanted[key] for key in chosen}, horizon, chosen)
            if not (more := {key for key in clashing if key in wanted and wanted[key] != held[key]} - chosen):
                break
            chosen |= more
        for order in self._reading.orders.values():
            if bookings := {op.key: wanted[op.key] for op in order.operations if op.key in chosen}:
                writes.append(Write(order, bookings))
        return sorted(writes, key=lambda write: min(map(self._first, write.bookings)))

    def fills_a_gap(self, write: Write) -> bool:
        return any(self._held[key].start is None for key in write.bookings)

    def in_words(self, write: Write) -> list[str]:
        return [f"{self._names[key]}: {self._said(booking)}" for key, booking in write.bookings.items()]

    def warnings(self) -> list[str]:
        return [
            f"{self._names[key]} was put by hand on {self._said(self._held[key])}. That is kept, but the plan "
            + (f"has it on {self._said(place)}" if place.start else "cannot schedule it")
            for key, place in self._by_hand.items()
            if self._differ(self._held[key], place, shifts_of=None)
        ]

    def _differ(self, held: Booking, wanted: Booking, shifts_of: str | None) -> bool:
        """By more than the tolerance, in this line's shifts or else on the wall clock."""
        if not (held.start and held.end and wanted.start and wanted.end):
            return held.start != wanted.start
        tolerance, plant = timedelta(minutes=self._link.tolerance_minutes), self._reading.plant
        pairs = (held.start, wanted.start), (held.end, wanted.end)
        return held.line != wanted.line or any(apart(plant, shifts_of, pair, tolerance) for pair in pairs)

    def _first(self, key: str) -> datetime:
        return min(filter(None, [self._held[key].start, self._wanted[key].start]))

    def _clashing(self, bookings: Mapping[str, Booking], horizon: datetime, chosen: set[str]) -> Iterator[str]:
        """Operations that overlap on a line, or begin before an earlier step ends."""
        spans = {key: (start, end) for key, (_, start, end) in bookings.items() if start and end}
        pairs = [
            (earlier, op.key) for o in self._reading.orders.values() for op in o.operations for earlier in op.after
        ]
        unfinished: dict[str, list[str]] = defaultdict(list)
        for key in sorted(spans, key=spans.__getitem__):
            line = bookings[key].line
            unfinished[line] = [other for other in unfinished[line] if spans[other][1] > spans[key][0]]
            pairs += [(other, key) for other in unfinished[line]]
            unfinished[line].append(key)
        for pair in pairs:
            first, second = map(spans.get, pair)
            if first and second and first[1] > second[0] and (second[0] < horizon or not chosen.isdisjoint(pair)):
                yield from pair

    def _said(self, booking: Booking) -> str:
        if not (booking.start and booking.end):
            return "no dates, as it cannot be scheduled"
        start, end = (words.when(at.astimezone(self._reading.plant.zone)) for at in (booking.start, booking.end))
        return f"{booking.line}, {start} to {end}"


def apart(plant: Plant, line: str | None, moments: tuple[datetime, datetime], tolerance: timedelta) -> bool:
    """In the line's shifts, since in a full plan a slip of a minute takes some order's end past a night."""
    earlier, later = sorted(moments)
    if later - earlier <= tolerance:
        return False
    calendar = next((plant.calendars.get(own.calendar or "") for own in plant.lines if own.id == line), None)
    if not (tolerance and calendar) or later - earlier > LONGEST_BREAK:
        return True
    clock = Clock(Shifts(earlier, plant.zone, calendar), days=(later - earlier).days + 1)
    return timedelta(minutes=clock.worked_by(minutes_between(earlier, later))) > tolerance
