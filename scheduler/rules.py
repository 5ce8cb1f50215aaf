"""The rules of the plant, one plain method each. Times are in minutes after the snapshot's `now`."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from scheduler.errors import Refused
from scheduler.fields import HORIZON_DAYS, localise
from scheduler.plant import NO_TRANSFER, Route
from scheduler.snapshot import Snapshot
from scheduler.worktime import Clock, Shifts, Span

Queues = Mapping[str, Sequence[str]]


class Slot(NamedTuple):
    """An order's place in a line's timetable. Its setup runs as soon as the line is free."""

    order: str
    setup: int
    start: int
    end: int
    free: int  # open minutes used up before the setup
    begins: int  # open minutes gone by at the start
    done: int  # and at the end


class Rules:
    def __init__(self, snapshot: Snapshot):
        self.snapshot, self.plant = snapshot, snapshot.plant
        self._now, self._zone = snapshot.now.timestamp(), snapshot.plant.zone
        self.lines = {line.id: line for line in self.plant.lines}
        self.orders = {order.id: order for order in snapshot.orders}
        self.current = {entry.order: entry for entry in snapshot.current if entry.order in self.orders}
        self.arrivals = {name: self.minute(at) for name, at in snapshot.materials.items()}
        self.stops: dict[str, list[Span]] = {line: [] for line in self.lines}
        for stop in snapshot.downtime:
            self.stops[stop.line].append((self.minute(stop.since), self.minute(stop.until)))
        self._shifts = {
            name: Shifts(snapshot.now, self._zone, calendar)
            for name, calendar in [(None, None), *self.plant.calendars.items()]
        }
        self._clocks: dict[tuple[str | None, tuple[Span, ...]], Clock] = {}
        self._standing: dict[str, list[str]] = defaultdict(list)
        for entry in sorted(self.current.values(), key=lambda e: (not self.running(e.order), e.start, e.order)):
            self._standing[entry.line].append(entry.order)

    def minute(self, moment: datetime) -> int:
        return round((moment.timestamp() - self._now) / 60)

    def moment(self, minute: int) -> datetime:
        return localise(self.snapshot.now + timedelta(minutes=minute), self._zone)

    def clock(self, line: str) -> Clock:
        """Lines with the same calendar and stops share a clock."""
        name, stops = self.lines[line].calendar, self.stops[line]
        key = (name, tuple(stops))
        if key not in self._clocks:
            self._clocks[key] = Clock(self._shifts[name], stops)
        return self._clocks[key]

    def running(self, order: str) -> bool:
        return order in self.current and self.current[order].remaining_minutes is not None

    def duration(self, order: str, line: str) -> int | None:
        """Working minutes that the order still needs on the line; None where it may not run there."""
        if self.running(order):
            return self.current[order].remaining_minutes if self.current[order].line == line else None
        job, crew = self.orders[order], self.lines[line]
        if not crew.makes(job.family) or (job.lines is not None and line not in job.lines):
            return None
        return job.line_minutes.get(line) or minutes_at_speed(job.work_minutes, crew.speed_for(job.family))

    def setup(self, line: str, before: str | None, after: str) -> int:
        return self.plant.setups_of(self.lines[line]).minutes(before, after)

    def transfer(self, order: str, line: str) -> Route:
        if self.running(order):
            return NO_TRANSFER
        return self.plant.transfers.route(self.orders[order].unit, self.lines[line].unit)

    def supplied(self, order: str) -> int:
        """When the order's last material is on hand at its unit."""
        return max([0, *(self.arrivals.get(name, 0) for name in self.orders[order].materials)])

    def released(self, order: str) -> int:
        release = self.orders[order].release
        return 0 if release is None else self.minute(release)

    def ready(self, order: str, line: str) -> int:
        if self.running(order):
            return 0
        return max(self.released(order), self.supplied(order) + self.transfer(order, line).minutes)

    def due(self, order: str) -> int | None:
        due = self.orders[order].due
        return None if due is None else self.minute(due)

    def late_per_day(self, order: str) -> float:
        rate = self.orders[order].late_per_day
        return self.plant.costs.late_per_day if rate is None else rate

    def standing(self, line: str) -> list[str]:
        """The line's current queue, the running order first."""
        return self._standing.get(line, [])

    def frozen(self, line: str) -> list[str]:
        """The orders that must open the line's queue: those running, then those inside the freeze."""
        window = self.plant.freeze_minutes
        stopped = any(since <= window and until > 0 for since, until in self.stops[line])

        def holds(order: str) -> bool:
            start = max(self.minute(self.current[order].start), 0)
            return start < window and self.duration(order, line) is not None and self.ready(order, line) <= start

        return [order for order in self.standing(line) if self.running(order) or (not stopped and holds(order))]

    def why_unscheduled(self, order: str) -> str | None:
        """Why no line can run the order, or None where one can."""
        if any(self.duration(order, line) is not None for line in self.lines):
            return None
        job = self.orders[order]
        if self.running(order):
            return f"it is running on line {self.current[order].line!r}, which the plant does not have"
        if not any(line.makes(job.family) for line in self.lines.values()):
            return f"no line makes family {job.family!r}"
        allowed = ", ".join(job.lines or []) or "none"
        return f"of the lines that it is pinned to ({allowed}), none exists and makes family {job.family!r}"

    def timetable(self, line: str, queue: Sequence[str]) -> list[Slot]:
        """Each order of the queue at the first working minute that the rules allow."""
        clock, family = self.clock(line), self.lines[line].mounted
        worked, slots = self.lines[line].setup_left_minutes, []
        for order in queue:
            duration, running = self.duration(order, line), self.running(order)
            if duration is None:
                raise ValueError(f"order {order!r} may not run on line {line!r}")
            setup = 0 if running else self.setup(line, family, self.orders[order].family)
            begins = max(worked + setup, clock.worked_by(self.ready(order, line)))
            if not clock.holds(begins + max(duration, 1)):
                raise Refused(f"order {order!r} would end on line {line!r} past the horizon of {HORIZON_DAYS} days")
            start = self.minute(self.current[order].start) if running else clock.start_at(begins)
            done = begins + duration
            slots.append(Slot(order, setup, start, clock.end_at(done), worked, begins, done))
            worked, family = done, self.orders[order].family
        return slots


def minutes_at_speed(work: float, speed: float) -> int:
    """Work over speed, rounded up, as written in decimal: 460 at 1.15 is 400 and not 401."""
    quotient = work / speed
    if speed == 1 or abs(quotient - round(quotient)) > 1e-6:
        return math.ceil(quotient)
    return math.ceil(Decimal(str(work)) / Decimal(str(speed)))
