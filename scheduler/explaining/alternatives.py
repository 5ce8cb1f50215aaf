"""What each other line would cost, for an order or a step of one."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from pydantic import Field

from scheduler.cost import price
from scheduler.explaining.insertion import Inserter, Insertion
from scheduler.explaining.linked_insertion import MOST_TIMED, LinkedInserter
from scheduler.explaining.plan import Plan
from scheduler.explaining.reroutes import missing_tool, with_rest_unstarted
from scheduler.fields import Record
from scheduler.rules import Rules


class Alternative(Record):
    """The cheapest place found on another line, with no other order moved; or why there is none."""

    line: str
    start: datetime | None = None
    end: datetime | None = None
    order_end: datetime | None = Field(default=None, description="For a step: when its whole order would end.")
    cost: float | None = Field(default=None, description="The change in the plan's total cost.")
    hurts: int | None = Field(default=None, description="Other orders that would end further past their due date.")
    why_not: str | None = None


def alternatives(plan: Plan, order: str, most_timed: int = MOST_TIMED) -> list[Alternative]:
    """One for each other line at the order's stage, the cheapest first. Of a started order, the rest is moved."""
    rules, job = plan.rules, plan.rules.orders[order]
    lines = [line.id for line in rules.lines.values() if line.stage == job.stage and line.id != plan.places[order].line]
    allowed = [line for line in lines if job.may_run_on(rules.lines[line])]
    if not allowed or missing_tool(rules, order):
        best: Mapping[str, Insertion | None] = {}
    elif rules.running(order):
        best = LinkedInserter(with_rest_unstarted(plan, order), [order], most_timed).moved(allowed)
    elif rules.linked or job.part_of:
        best = LinkedInserter(plan, [order], most_timed).moved(allowed)
    else:
        best = _unlinked(plan, order, allowed)
    found = [
        _alternative(plan, insertion)
        if (insertion := best.get(line))
        else Alternative(line=line, why_not=_NOT_PRICED if line in best else _why_not(rules, order, line))
        for line in lines
    ]
    return sorted(found, key=lambda other: (other.cost is None, other.cost))


_NOT_PRICED = "not priced: the plan is large, and other lines look cheaper"


def _unlinked(plan: Plan, order: str, lines: Sequence[str]) -> dict[str, Insertion]:
    rules, line = plan.rules, plan.places[order].line
    rest = rules.timetable(line, [slot.order for slot in plan.tables[line] if slot.order != order])
    without = {**plan.tables, line: rest}
    saved, inserter = price(rules, plan.tables).total - price(rules, without).total, Inserter(rules, without, order)
    cheapest = {other: min(inserter.on(other), key=lambda insertion: insertion.cost, default=None) for other in lines}
    return {other: best._replace(cost=best.cost - saved) for other, best in cheapest.items() if best}


def _alternative(plan: Plan, best: Insertion) -> Alternative:
    rules, [(line, slot)] = plan.rules, best.steps
    return Alternative(
        line=line,
        start=rules.moment(slot.start),
        end=rules.moment(slot.end),
        order_end=rules.moment(best.end) if rules.orders[slot.order].part_of else None,
        cost=round(best.cost, 2),
        hurts=len(plan.whole_orders(now.order for _, now in best.hurt)),
    )


def _why_not(rules: Rules, order: str, line: str) -> str:
    job = rules.orders[order]
    if not rules.lines[line].makes(job.family):
        return f"it does not make {job.family}"
    if job.lines is not None and line not in job.lines:
        if locked := [lock.order for lock in rules.locks.values() if order in (lock.order, lock.behind)]:
            return "it is locked to its place" if order in locked else f"{locked[0]} is locked behind it"
        return "it is pinned elsewhere" if job.pinned else "it is not among the order's lines"
    if tool := missing_tool(rules, order):
        return f"the plant has {'too few copies' if rules.supplies.copies[tool] else 'no copy'} of tool {tool}"
    return "it is not open for long enough"
