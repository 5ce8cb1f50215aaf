"""What a snapshot says of each order and line, one method each. Times are in minutes after the snapshot's `now`."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from typing import Protocol

from scheduler.fields import localise
from scheduler.handover import Handover, Run
from scheduler.plant import NO_TRANSFER, Route
from scheduler.routing import earliest_dues
from scheduler.snapshot import Downtime, Overtime, Snapshot
from scheduler.supplies import Supplies
from scheduler.worktime import Clock, Shifts, Span

# One revision has nearly the same times and durations as the last.
REMEMBERED = 1 << 15


class Timed(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


class Constraints:
    def __init__(self, snapshot: Snapshot):
        self.snapshot, self.plant = snapshot, snapshot.plant
        self._now, self._zone = snapshot.now.timestamp(), snapshot.plant.zone
        self.lines = {line.id: line for line in self.plant.lines}
        self.unlimited = {line.id for line in self.plant.lines if line.unlimited}
        self.orders = {order.id: order for order in snapshot.orders}
        self.current = {entry.order: entry for entry in snapshot.current if entry.order in self.orders}
        self._running = {order for order, entry in self.current.items() if entry.remaining_minutes is not None}
        self.planned_start = {order: self.minute(entry.start) for order, entry in self.current.items()}
        self.locks = {lock.order: lock for lock in snapshot.locks}
        self.arrivals = {name: self.minute(at) for name, at in snapshot.materials.items()}
        self.stops, self.overtime = self._by_line(snapshot.downtime), self._by_line(snapshot.overtime)
        self.shifts = {
            name: Shifts(snapshot.now, self._zone, calendar)
            for name, calendar in [(None, None), *self.plant.calendars.items()]
        }
        self._clocks: dict[str, Clock] = {}
        self._shared_clocks: dict[Hashable, Clock] = {}
        self._earlier = {
            order.id: earlier
            for order in snapshot.orders
            if order.after and not self.running(order.id)
            if (earlier := [other for other in order.after if other in self.orders])
        }
        self.supplies = Supplies(snapshot, self.running, self.minute)
        self._standing: dict[str, list[str]] = defaultdict(list)
        for *_, order in sorted(self.turn(order, start) for order, start in self.planned_start.items()):
            self._standing[self.current[order].line].append(order)

    def minute(self, moment: datetime) -> int:
        return round((moment.timestamp() - self._now) / 60)

    def moment(self, minute: int) -> datetime:
        return _local_time(self._now + 60 * minute, self._zone)

    def clock(self, line: str) -> Clock:
        """Lines with the same calendar, stops and overtime share a clock."""
        if line not in self._clocks:
            name, stops, overtime = self.lines[line].calendar, self.stops[line], self.overtime[line]
            key = (name, tuple(stops), tuple(overtime))
            if key not in self._shared_clocks:
                self._shared_clocks[key] = Clock(self.shifts[name], stops, overtime)
            self._clocks[line] = self._shared_clocks[key]
        return self._clocks[line]

    def running(self, order: str) -> bool:
        return order in self._running

    def duration(self, order: str, line: str) -> int | None:
        """Working minutes that the order still needs on the line; None where it may not run there."""
        if self.running(order):
            return self.current[order].remaining_minutes if self.current[order].line == line else None
        job, there = self.orders[order], self.lines[line]
        if not job.may_run_on(there):
            return None
        return job.line_minutes.get(line) or minutes_at_speed(job.work_minutes, there.speed_for(job.family))

    def setup(self, line: str, before: str | None, after: str) -> int:
        return self.plant.setups_of(self.lines[line]).minutes(before, after)

    def transfer(self, order: str, line: str) -> Route:
        if self.running(order):
            return NO_TRANSFER
        return self.plant.transfers.route(self.orders[order].unit, self.lines[line].unit)

    def supplied(self, order: str) -> int:
        """When the order's last material is on hand at its unit."""
        return self._supplied.get(order, 0)

    def released(self, order: str) -> int:
        release = self.orders[order].release
        return 0 if release is None else self.minute(release)

    def ready(self, order: str, line: str) -> int:
        if self.running(order):
            return 0
        return max(self.released(order), self.supplied(order) + self.transfer(order, line).minutes)

    def due(self, order: str) -> int | None:
        return self._dues.get(order)

    def late_per_day(self, order: str) -> float:
        rate = self.orders[order].late_per_day
        return self.plant.costs.late_per_day if rate is None else rate

    def standing(self, line: str) -> list[str]:
        """The line's current queue, the running order first."""
        return self._standing.get(line, [])

    def earlier(self, order: str) -> Sequence[str]:
        """The open orders that this one comes directly after."""
        return self._earlier.get(order, ())

    def handover(self, origin: str, order: str, line: str) -> Handover:
        """From an earlier step on the line `origin` to the order on `line`."""
        trip = self.plant.transfers.route(self.lines[origin].unit, self.lines[line].unit)
        return Handover.to(self.orders[order], trip)

    def may_follow(self, order: str, line: str, origin: str, earlier: Timed) -> int:
        """When an earlier step that runs so on the line `origin` lets the order start on `line`."""
        handover = self.handover(origin, order, line)
        duration = self.duration(order, line) if handover.overlap else 0
        run = Run(self.clock(origin), earlier.start, earlier.end)
        return handover.earliest_start(run, self.clock(line), duration or 0)

    def run(self, order: str, line: str, not_before: int) -> Run:
        """The order's times if it had the line to itself."""
        return Run.earliest(self.clock(line), not_before, self.duration(order, line) or 0)

    def turn(self, order: str, start: float) -> tuple[bool, float, int, str]:
        """Sorts orders by start, the running ones first. A step that starts with its earlier one follows it."""
        return not self.running(order), start, self._overlaps_ahead.get(order, 0), order

    def tools(self, order: str) -> Sequence[str]:
        """The order's tools of which there are too few for all who use them; each once for each copy."""
        return self.supplies.tools.get(order, ())

    def needs(self, order: str) -> Mapping[str, Fraction]:
        """What the order has still to take of the materials of which there is too little on hand for all."""
        return self.supplies.needs.get(order, {})

    @cached_property
    def linked(self) -> bool:
        """Whether a queue alone does not give its line's times: through steps, tools, stock or unlimited lines."""
        return bool(self._earlier or self.supplies.tools or self.supplies.needs or self.unlimited)

    @cached_property
    def later(self) -> Mapping[str, Sequence[str]]:
        """The orders that come directly after each order that has any."""
        later = defaultdict(list)
        for order, earlier in self._earlier.items():
            for other in earlier:
                later[other].append(order)
        return dict(later)

    @cached_property
    def needed_by(self) -> Mapping[str, float]:
        """The earliest due date of each order and its later steps; infinite where there is none."""
        return dict.fromkeys(self.orders, math.inf) | earliest_dues(self._dues, self._earlier)

    @cached_property
    def _overlaps_ahead(self) -> dict[str, int]:
        """The length of the longest chain of overlaps that leads to each order."""
        overlapping = {order: earlier for order, earlier in self._earlier.items() if self.orders[order].overlap_minutes}
        lengths: dict[str, int] = {}
        for order in TopologicalSorter(overlapping).static_order():
            lengths[order] = max((lengths[other] + 1 for other in overlapping.get(order, ())), default=0)
        return lengths

    @cached_property
    def _supplied(self) -> dict[str, int]:
        awaited = {name: minute for name, minute in self.arrivals.items() if minute > 0}
        return {
            order.id: max(awaited.get(name, 0) for name in order.materials)
            for order in self.orders.values()
            if not awaited.keys().isdisjoint(order.materials)
        }

    @cached_property
    def _dues(self) -> dict[str, int]:
        return {name: self.minute(order.due) for name, order in self.orders.items() if order.due}

    def _by_line(self, spans: Sequence[Downtime] | Sequence[Overtime]) -> dict[str, list[Span]]:
        by_line: dict[str, list[Span]] = {line: [] for line in self.lines}
        for span in spans:
            by_line[span.line].append((self.minute(span.since), self.minute(span.until)))
        return by_line


@lru_cache(maxsize=REMEMBERED)
def _local_time(timestamp: float, zone: tzinfo) -> datetime:
    return localise(datetime.fromtimestamp(timestamp, zone), zone)


@lru_cache(maxsize=REMEMBERED)
def minutes_at_speed(work: float, speed: float) -> int:
    """Work over speed, rounded up, as written in decimal: 460 at 1.15 is 400 and not 401."""
    quotient = work / speed
    if speed == 1 or abs(quotient - round(quotient)) > 1e-6:
        return math.ceil(quotient)
    return math.ceil(Decimal(str(work)) / Decimal(str(speed)))
