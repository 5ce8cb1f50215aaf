"""How far an ERP's dates may be from the plan's: little in the present shift, and more the further off they are."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from connector.links.erp import Booking, Reading
from scheduler.fields import floor_minute, localise, minutes_between
from scheduler.worktime import Clock, Shifts

SHIFT = 480  # working minutes
# The tolerance grows by these shares of the distance: within a shift from now, and beyond.
NEAR_GROWTH, GROWTH = 0.125, 0.3
# A weekend with a holiday. Near dates that are further apart differ, whatever lies between.
LONGEST_BREAK = timedelta(days=4)
LOOKED_BACK = timedelta(days=14)


@dataclass(eq=False)
class Step:
    """An operation that has not begun, as the ERP holds it and as the plan wants it."""

    key: str
    order: str
    name: str
    held: Booking
    wanted: Booking
    by_hand: bool = False
    arrivals: list[datetime] = field(default_factory=list)  # of its materials
    due: datetime | None = None
    slip: int | None = None  # the working minutes by which it is later only because ready work was not started


class Tolerance:
    def __init__(self, reading: Reading, minutes: int, now: datetime):
        self._minutes, self._leaves, self.now = minutes, reading.leaves, floor_minute(now)
        self._origin, plant = self.now - LOOKED_BACK, reading.plant
        since = localise(self._origin, plant.zone)
        clocks = {name: Clock(Shifts(since, plant.zone, hours), days=60) for name, hours in plant.calendars.items()}
        always = Clock(Shifts(since, plant.zone, None), days=60)
        self._clocks = {line.id: clocks.get(line.calendar or "", always) for line in plant.lines}

    def allows(self, step: Step, booking: Booking, *, share: float = 1) -> bool:
        """Whether nobody would act on its difference from the plan. `share` leaves room for the plan to move."""
        if booking == step.wanted or not (booking.start or step.wanted.start):
            return True
        given, wanted, line = booking.span, step.wanted.span, step.wanted.line
        if not (self._minutes and given and wanted) or booking.line != line:
            return False
        slip = (step.slip or 0) if booking == step.held else min(step.slip or 0, 0)
        if any(given.since < at <= wanted.since for at in step.arrivals):
            return False
        if step.due and self._crosses(line, step.due, given.until, wanted.until, slip):
            return False
        if not self._is_open(line, wanted.since):  # in overtime, which has no working minutes here
            return all(abs(minutes_between(a, b)) <= self._minutes for a, b in zip(given, wanted, strict=True))
        if given.since > self.now and not self._is_open(line, given.since):
            return False
        return all(self._is_near(line, a, b, slip, share) for a, b in zip(given, wanted, strict=True))

    def idle_slip(self, step: Step) -> int | None:
        """For one that could be running now. After a whole shift the dates are stale, and are no longer excused."""
        held, wanted = step.held, step.wanted
        if not (held.start and wanted.start and held.line == wanted.line):
            return None
        slip = self.between(held.line, held.start, wanted.start)
        return slip if self.between(held.line, self.now, wanted.start) <= 0 and -self._minutes <= slip < SHIFT else None

    def between(self, line: str, since: datetime, until: datetime) -> int:
        return self._worked(line, until) - self._worked(line, since)

    def moved(self, booking: Booking, minutes: int) -> Booking:
        """By so many working minutes."""
        assert booking.start and booking.end
        clock, length = self._clocks[booking.line], self.between(booking.line, booking.start, booking.end)
        worked = max(self._worked(booking.line, booking.start) + minutes, 0)
        start, end = clock.start_at(worked), clock.end_at(worked + max(length, 1))
        return Booking(booking.line, self._origin + timedelta(minutes=start), self._origin + timedelta(minutes=end))

    def _is_near(self, line: str, given: datetime, wanted: datetime, slip: int, share: float) -> bool:
        if abs(wanted - given) > LONGEST_BREAK + GROWTH * max(min(given, wanted) - self.now, timedelta()):
            return False
        later_by = self.between(line, given, wanted)
        distance = max(self.between(line, self.now, wanted) - max(later_by - slip, 0), 0)
        allowed = share * (self._minutes + NEAR_GROWTH * min(distance, SHIFT) + GROWTH * max(distance - SHIFT, 0))
        return -allowed <= later_by <= max(allowed + slip, 0)

    def _crosses(self, line: str, due: datetime, given: datetime, wanted: datetime, slip: int) -> bool:
        if given <= due < wanted:
            return slip <= 0 or self.between(line, given, due) >= slip + self._minutes
        return wanted <= due < given

    def _is_open(self, line: str, at: datetime) -> bool:
        on_leave = any(leave.since <= at < leave.until for leave in self._leaves.get(line, ()))
        return not on_leave and self.between(line, at, at + timedelta(minutes=1)) > 0

    def _worked(self, line: str, at: datetime) -> int:
        return self._clocks[line].worked_by(minutes_between(self._origin, at))
