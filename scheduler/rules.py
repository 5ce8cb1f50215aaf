"""The rules of the plant: its constraints, and what follows from them for an order's place and times."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Literal, NamedTuple

from scheduler.constraints import Constraints, Timed, minutes_at_speed
from scheduler.errors import Refused
from scheduler.expected.prices import ExpectedPrices
from scheduler.fields import HORIZON_DAYS
from scheduler.freeze import running_or_frozen
from scheduler.snapshot import Snapshot
from scheduler.unscheduled import unscheduled

__all__ = ["Queues", "Rules", "Slot", "Wait", "minutes_at_speed"]

Queues = Mapping[str, Sequence[str]]


class Wait(NamedTuple):
    """The last to come of an order's earlier steps, tools and deliveries. Its line may be later still."""

    until: int
    kind: Literal["step", "tool", "stock"]
    name: str  # of the earlier step, the tool or the material
    source: str | None = None  # the order that gives the tool back, or the delivery's id


class Slot(NamedTuple):
    """An order's place in a line's timetable. Its setup runs as soon as the line is free."""

    order: str
    setup: int
    start: int
    end: int
    free: int  # open minutes used up before the setup
    begins: int  # open minutes gone by at the start
    done: int  # and at the end
    transfer: float  # the cost of bringing its materials and its earlier steps' work to the line
    wait: Wait | None


class Rules(Constraints):
    def __init__(self, snapshot: Snapshot):
        super().__init__(snapshot)
        self._timed: dict[str, Sequence[Slot]] = dict.fromkeys(self.lines, ())

    def frozen(self, line: str) -> list[str]:
        """The orders that keep the line and, unless it is unlimited, open its queue: those running, then the frozen."""
        return [order for order in self.standing(line) if order in self._held]

    @cached_property
    def left_out(self) -> Mapping[str, str]:
        """The orders that cannot be planned, each with the reason."""
        return unscheduled(self)

    @cached_property
    def expected(self) -> ExpectedPrices | None:
        outlook = self.snapshot.outlook
        return ExpectedPrices(self, outlook, {line: self.frozen(line) for line in self.lines}) if outlook else None

    def why_unscheduled(self, order: str) -> str | None:
        return self.left_out.get(order)

    def slot(self, order: str, line: str, ahead: Slot | None, wait: Wait | None = None, trips: float = 0) -> Slot:
        """The order behind another on the line, at the first working minute that the rules and the wait allow."""
        duration, running, clock = self.duration(order, line), self.running(order), self.clock(line)
        if duration is None:
            raise ValueError(f"order {order!r} may not run on line {line!r}")
        free = 0 if line in self.unlimited else ahead.done if ahead else self.lines[line].setup_left_minutes
        family = self.orders[ahead.order].family if ahead else self.lines[line].mounted
        setup = 0 if running else self.setup(line, family, self.orders[order].family)
        begins = max(free + setup, clock.worked_by(max(self.ready(order, line), wait.until if wait else 0)))
        if not clock.holds(begins + max(duration, 1)):
            raise Refused(f"order {order!r} would end on line {line!r} past the horizon of {HORIZON_DAYS} days")
        start = self.planned_start[order] if running else clock.start_at(begins)
        done, transfer = begins + duration, self.transfer(order, line).cost + trips
        return Slot(order, setup, start, clock.end_at(done), free, begins, done, transfer, wait)

    def handed_over(self, order: str, line: str, placed: Mapping[str, tuple[str, Timed]]) -> Wait | None:
        """The last of the order's earlier steps to let it start on the line. `placed` has each one's line and times."""
        waits = (Wait(self.may_follow(order, line, *placed[step]), "step", step) for step in self.earlier(order))
        return max(waits, key=lambda wait: wait.until, default=None)

    def timetable(self, line: str, queue: Sequence[str]) -> list[Slot]:
        """One line on its own. Where lines are `linked`, they must be timed together: see `scheduler.timing`."""
        # A plan is timed at the start, at the end and for its reasons, and most of it stays the same.
        pairs = zip(self._timed[line], queue, strict=False)
        slots = [slot for slot, _ in takewhile(lambda pair: pair[0].order == pair[1], pairs)]
        for order in queue[len(slots) :]:
            slots.append(self.slot(order, line, slots[-1] if slots else None))
        self._timed[line] = tuple(slots)
        return slots

    @cached_property
    def _held(self) -> set[str]:
        return running_or_frozen(self, self.left_out if self.linked else ())
