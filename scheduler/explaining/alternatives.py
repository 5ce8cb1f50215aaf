"""An order's place in the plan, explained, and what each other line would cost."""

from datetime import datetime

from pydantic import Field

from scheduler.cost import price
from scheduler.explaining.insertion import Inserter
from scheduler.explaining.reasons import Reason, why_it_starts, why_late
from scheduler.fields import Record
from scheduler.orders import Order
from scheduler.result import Result
from scheduler.rules import Queues, Rules
from scheduler.snapshot import Placement, Snapshot
from scheduler.timing import timetables


class Alternative(Record):
    """The order at its cheapest place on another line, with nothing else moved; or why it cannot go there."""

    line: str
    start: datetime | None = None
    end: datetime | None = None
    cost: float | None = Field(default=None, description="The change in the plan's total cost.")
    hurts: int | None = Field(default=None, description="Orders that would end further past their due date.")
    why_not: str | None = None


class Explanation(Record):
    order: Order
    line: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    reasons: list[Reason] = []
    late: Reason | None = None
    unscheduled: str | None = None
    alternatives: list[Alternative] = []


def as_published(snapshot: Snapshot, result: Result) -> Rules:
    """With the result as the current schedule, so that a move is priced from it and not from the plan before."""
    running = {entry.order: entry for entry in snapshot.current if entry.remaining_minutes is not None}
    placed = {a.order: Placement(order=a.order, line=a.line, start=a.start) for a in result.assignments}
    return Rules(snapshot.model_copy(update={"current": list((placed | running).values())}))


def explain(rules: Rules, queues: Queues, order: str) -> Explanation:
    line = next((line for line, queue in queues.items() if order in queue), None)
    if line is None:
        return Explanation(order=rules.orders[order], unscheduled=rules.why_unscheduled(order))
    tables, position = timetables(rules, queues), queues[line].index(order)
    slot, due = tables[line][position], rules.due(order)
    without = tables | {line: rules.timetable(line, [other for other in queues[line] if other != order])}
    saved = price(rules, tables).total - price(rules, without).total
    inserter = Inserter(rules, without, order)
    others = [_alternative(rules, inserter, order, other, saved) for other in rules.lines if other != line]
    return Explanation(
        order=rules.orders[order],
        line=line,
        start=rules.moment(slot.start),
        end=rules.moment(slot.end),
        reasons=why_it_starts(rules, line, tables[line], position),
        late=why_late(rules, line, tables[line], position) if due is not None and slot.end > due else None,
        alternatives=sorted(others, key=lambda other: (other.cost is None, other.cost)),
    )


def _alternative(rules: Rules, inserter: Inserter, order: str, line: str, saved: float) -> Alternative:
    best = min(inserter.on(line), key=lambda insertion: insertion.cost, default=None)
    if best is not None:
        start, end = rules.moment(best.slot.start), rules.moment(best.slot.end)
        return Alternative(line=line, start=start, end=end, cost=round(best.cost - saved, 2), hurts=len(best.hurt))
    family = rules.orders[order].family
    if rules.running(order):
        return Alternative(line=line, why_not="a started order keeps its line")
    return Alternative(
        line=line,
        why_not="it is pinned elsewhere" if rules.lines[line].makes(family) else f"it does not make {family}",
    )
