"""A timed plan, indexed for questions about single orders."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from scheduler.cost import late_cost
from scheduler.result import Result
from scheduler.rules import Rules, Slot
from scheduler.snapshot import Placement, Snapshot
from scheduler.timing import Timetables, sequence_of, timetables_of
from scheduler.worktime import Clock, Shifts


class Place(NamedTuple):
    line: str
    slot: Slot
    position: int
    busy_since: int  # the position from which the line has worked without waiting


class Stop(NamedTuple):
    took: int  # working minutes
    line: str
    until: int


class Plan:
    def __init__(self, rules: Rules, tables: Timetables):
        self.rules, self.tables = rules, tables
        self.places: dict[str, Place] = {}
        for line, table in tables.items():
            busy_since = 0
            for position, slot in enumerate(table):
                busy_since = position if waited(slot) or line in rules.unlimited else busy_since
                self.places[slot.order] = Place(line, slot, position, busy_since)
        self._shifts: dict[str | None, Shifts] = {}
        self._unstopped: dict[str, Clock] = {}

    @classmethod
    def published(cls, snapshot: Snapshot, result: Result) -> Self:
        """With the result as the current schedule, so that a move is priced from it and not from the plan before."""
        running = {entry.order: entry for entry in snapshot.current if entry.remaining_minutes is not None}
        placed = {a.order: Placement(order=a.order, line=a.line, start=a.start) for a in result.assignments}
        rules = Rules(snapshot.model_copy(update={"current": list((placed | running).values())}))
        return cls(rules, timetables_of(rules, result))

    @cached_property
    def steps(self) -> Mapping[str, Sequence[str]]:
        """The open steps of each whole order. An order without steps is its own only step."""
        steps = defaultdict(list)
        for order in self.rules.orders.values():
            steps[order.whole].append(order.id)
        return dict(steps)

    @cached_property
    def sequence(self) -> Sequence[str]:
        return [order for order, _ in sequence_of(self.rules, self.tables)]

    @cached_property
    def drawn(self) -> Mapping[str, Mapping[str, Fraction]]:
        """For each scarce material, its takers in turn, with all that has been taken once each has its share."""
        drawn: dict[str, dict[str, Fraction]] = {name: {} for name in self.rules.supplies.stock}
        totals: dict[str, Fraction] = defaultdict(Fraction)
        for order in self.sequence if drawn else ():
            for name, need in self.rules.needs(order).items():
                drawn[name][order] = totals[name] = totals[name] + need
        return drawn

    def whole_orders(self, orders: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self.rules.orders[order].whole for order in orders))

    def overdue(self, order: str) -> int:
        """The minutes by which the order or step ends past its own due date."""
        due = self.rules.due(order)
        return 0 if due is None or order not in self.places else max(self.places[order].slot.end - due, 0)

    def late_step(self, whole: str) -> str | None:
        """The last of the order's steps to end late."""
        return max(filter(self.overdue, self.steps[whole]), key=lambda step: self.places[step].slot.end, default=None)

    def late_cost(self, whole: str) -> float:
        return sum(late_cost(self.rules, self.places[step].slot) for step in self.steps[whole] if step in self.places)

    def handed_over(self, order: str, line: str) -> tuple[int, str | None]:
        """When the order's earlier steps let it start on the line, and the last of them."""
        wait = self.rules.handed_over(order, line, {step: self.places[step][:2] for step in self.rules.earlier(order)})
        return (wait.until, wait.name) if wait else (0, None)

    def must_end_by(self, order: str, later: str, start: int) -> int:
        """The order's latest end that lets a later step start at this minute, each on its line."""
        rules, (origin, slot, *_), line = self.rules, self.places[order], self.places[later].line
        handover = rules.handover(origin, later, line)
        return handover.latest_end(rules.run(later, line, start), rules.clock(origin), slot.done - slot.begins)

    def ahead(self, order: str) -> Sequence[Slot]:
        """What the order queues behind: nothing, on an unlimited line."""
        line, _, position, _ = self.places[order]
        return () if line in self.rules.unlimited else self.tables[line][:position]

    def behind(self, order: str) -> Slot | None:
        """The order that queues directly behind this one."""
        line, _, position, _ = self.places[order]
        is_last = line in self.rules.unlimited or position + 1 == len(self.tables[line])
        return None if is_last else self.tables[line][position + 1]

    def stops(self, line: str, since: int, until: int) -> list[Stop]:
        """Those that took working time between the two minutes. One on a day off takes none."""
        stops = []
        for down, up in sorted(self.rules.stops[line]):
            if down < until and up > since:
                clock = self.unstopped(line)
                if (took := clock.worked_by(min(up, until)) - clock.worked_by(max(down, since))) > 0:
                    stops.append(Stop(took, line, up))
        return stops

    def unstopped(self, line: str) -> Clock:
        """The line's clock, had it no stops."""
        rules, name = self.rules, self.rules.lines[line].calendar
        if not rules.stops[line]:
            return rules.clock(line)
        if name not in self._shifts:
            self._shifts[name] = Shifts(rules.snapshot.now, rules.plant.zone, rules.plant.calendars.get(name or ""))
        if line not in self._unstopped:
            self._unstopped[line] = Clock(self._shifts[name], (), rules.overtime[line])
        return self._unstopped[line]


def waited(slot: Slot) -> bool:
    """Whether the line stood set up and idle before it."""
    return slot.begins > slot.free + slot.setup
