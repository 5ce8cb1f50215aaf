"""Work against capacity, for each line and stage, day by day or week by week."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Literal

from pydantic import Field

from events.views.flow import lines_in_flow
from scheduler.explaining.plan import Plan
from scheduler.fields import Record
from scheduler.routing import earliest_dues

Period = Literal["day", "week"]
# A plan never exceeds the capacity, so only the work that falls due shows by how much a stage is short of time.
Measure = Literal["planned", "due"]


class Cell(Record):
    """In working minutes."""

    capacity: int | None = Field(description="Shifts and overtime, less stops. None where a line is unlimited.")
    work: int
    setup: int


class LineLoad(Record):
    line: str
    cells: list[Cell]


class StageLoad(Record):
    stage: str | None
    cells: list[Cell]
    lines: list[LineLoad]


class Share(Record):
    """What one order, or one step, has of a period."""

    order: str
    part_of: str | None
    customer: str | None
    line: str
    work: int
    setup: int
    start: datetime
    due: datetime | None


class Loading:
    def __init__(self, plan: Plan, now: datetime, period: Period, count: int, measure: Measure):
        """The first period counts only from now."""
        self._plan, self._rules, self._measure = plan, plan.rules, measure
        zone, days = plan.rules.plant.zone, 7 if period == "week" else 1
        today = now.astimezone(zone).date()
        first = today - timedelta(today.weekday() % days)
        *self.periods, after = (first + timedelta(n * days) for n in range(count + 1))
        midnights = [self._rules.minute(datetime.combine(day, time(), zone)) for day in (*self.periods[1:], after)]
        self._edges = [max(edge, 0) for edge in (self._rules.minute(now), *midnights)]
        self._dues = self._needed_by() if measure == "due" else {}

    def stages(self) -> list[StageLoad]:
        stages: dict[str | None, list[LineLoad]] = {}
        for line in lines_in_flow(self._rules):
            stages.setdefault(self._rules.lines[line].stage, []).append(LineLoad(line=line, cells=self._cells(line)))
        return [
            StageLoad(stage=stage, lines=lines, cells=list(map(_sum, zip(*(own.cells for own in lines), strict=True))))
            for stage, lines in stages.items()
        ]

    def shares(self, lines: Collection[str], period: date) -> list[Share]:
        """The orders behind a figure, the largest first."""
        rules, wanted = self._rules, self.periods.index(period)
        found = [
            Share(
                order=order,
                part_of=rules.orders[order].part_of,
                customer=rules.orders[order].customer,
                line=line,
                work=work,
                setup=setup,
                start=rules.moment(self._plan.places[order].slot.start),
                due=max(filter(None, (rules.orders[step].due for step in self._steps(order))), default=None),
            )
            for line in lines
            for n, order, work, setup in self._parts(line)
            if n == wanted
        ]
        return sorted(found, key=lambda share: (-share.work - share.setup, share.start))

    def _steps(self, order: str) -> Sequence[str]:
        return self._plan.steps[self._rules.orders[order].whole]

    def _cells(self, line: str) -> list[Cell]:
        work, setup = [0] * len(self.periods), [0] * len(self.periods)
        for n, _, minutes, setting_up in self._parts(line):
            work[n] += minutes
            setup[n] += setting_up
        worked = self._worked(line)
        if self._measure == "planned":
            for n, minutes in _spread(worked, 0, self._rules.lines[line].setup_left_minutes):
                setup[n] += minutes
        is_unlimited = line in self._rules.unlimited
        return [
            Cell(capacity=None if is_unlimited else closes - opens, work=work[n], setup=setup[n])
            for n, (opens, closes) in enumerate(pairwise(worked))
        ]

    def _parts(self, line: str) -> Iterator[tuple[int, str, int, int]]:
        """A period, an order, and its minutes of work and of setup there."""
        worked = self._worked(line)
        for slot in self._plan.tables[line]:
            if self._measure == "planned":
                work = dict(_spread(worked, slot.begins, slot.done))
                setup = dict(_spread(worked, slot.free, slot.free + slot.setup))
                yield from ((n, slot.order, work.get(n, 0), setup.get(n, 0)) for n in work.keys() | setup.keys())
            elif slot.order in self._dues:
                # What is overdue belongs to the first period, and a due date at midnight to the day that it ends.
                n = max(bisect_left(self._edges, self._dues[slot.order]) - 1, 0)
                gone = worked[0] if self._rules.plant.progress != "reported" else 0
                work_left, setup_left = (
                    slot.done - max(slot.begins, gone),
                    slot.free + slot.setup - max(slot.free, gone),
                )
                if n < len(self.periods) and work_left > 0:
                    yield n, slot.order, work_left, max(setup_left, 0)

    def _worked(self, line: str) -> list[int]:
        return [self._rules.clock(line).worked_by(edge) for edge in self._edges]

    def _needed_by(self) -> dict[str, int]:
        """A step is due with the earliest of the orders that it feeds."""
        orders = self._rules.orders.values()
        dues = {order.id: due for order in orders if (due := self._rules.due(order.id)) is not None}
        return dict(earliest_dues(dues, {order.id: order.after for order in orders if order.after}))


def _spread(edges: Sequence[int], since: int, until: int) -> Iterator[tuple[int, int]]:
    """The periods that a span of working minutes touches, and its minutes in each."""
    for n in range(max(bisect_right(edges, since) - 1, 0), min(bisect_left(edges, until), len(edges) - 1)):
        if (minutes := min(until, edges[n + 1]) - max(since, edges[n])) > 0:
            yield n, minutes


def _sum(cells: Sequence[Cell]) -> Cell:
    capacities = [cell.capacity for cell in cells if cell.capacity is not None]
    return Cell(
        capacity=sum(capacities) if len(capacities) == len(cells) else None,
        work=sum(cell.work for cell in cells),
        setup=sum(cell.setup for cell in cells),
    )
