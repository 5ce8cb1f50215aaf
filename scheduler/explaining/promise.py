"""Order promising: the earliest date that hurts nobody, and the price of a date asked for.

Both are places in the live queues with no other order moved, so each is a plan that exists.
"""

import math
from collections.abc import Sequence
from datetime import datetime

from pydantic import Field

from scheduler.cost import late_cost
from scheduler.errors import Refused
from scheduler.explaining.insertion import Inserter, Insertion
from scheduler.explaining.linked_insertion import LinkedInserter
from scheduler.explaining.plan import Plan
from scheduler.fields import HORIZON_DAYS, Record, optional
from scheduler.result import Assignment
from scheduler.rules import Rules, Slot
from scheduler.snapshot import Snapshot
from scheduler.supplies import uncounted_tools
from scheduler.timing import settled, standing_sequence


class Hurt(Record):
    order: str
    due: datetime | None
    end_before: datetime
    end: datetime
    cost: float


class Offer(Record):
    line: str = Field(description="Where it ends.")
    start: datetime
    end: datetime
    price: float = Field(description="The rise in the plan's cost, not counting this order's own lateness.")
    hurts: list[Hurt]
    steps: list[Assignment] = optional([], description="Of an order that has steps.")


class Promise(Record):
    earliest: Offer = Field(description="No other order ends further past its due date.")
    can_meet: bool | None = Field(default=None, description="Whether a way was found to meet the `due` asked for.")
    asked: Offer | None = Field(default=None, description="The cheapest way to meet it, or else the nearest to it.")
    warnings: list[str] = []


def promise(snapshot: Snapshot, order: str) -> Promise:
    """The order, or its steps, are among the snapshot's orders and not in its current schedule."""
    rules = Rules(snapshot)
    new = {job.id: job for job in snapshot.orders if order in (job.id, job.part_of)}
    before = Rules(snapshot.model_copy(update={"orders": [job for job in snapshot.orders if job.id not in new]}))
    plan = Plan(rules, settled(before, standing_sequence(before)))
    _refuse_what_cannot_be_made(plan, list(new))
    alone = not rules.linked and order in new
    insertions = _on_any_line(plan, order) if alone else list(LinkedInserter(plan, list(new)).as_new())
    if not insertions:
        raise Refused(f"no date can be promised: it would end past the horizon of {HORIZON_DAYS} days")

    def price(insertion: Insertion) -> float:
        return insertion.cost - sum(late_cost(rules, slot) for _, slot in insertion.steps)

    def missed_by(insertion: Insertion) -> int:
        return max([0, *(slot.end - due for _, slot in insertion.steps if (due := rules.due(slot.order)) is not None)])

    earliest = min(insertions, key=lambda i: (len(i.hurt), i.end, price(i)))
    answer = Promise(
        earliest=_offer(rules, earliest, price(earliest)), warnings=uncounted_tools(rules.plant, new.values())
    )
    if all(job.due is None for job in new.values()):
        return answer
    # Where due dates are protected, the planner will take the place that hurts least before the cheapest.
    protects = snapshot.plant.protect_due_dates
    asked = min(insertions, key=lambda i: (missed_by(i), protects * round(i.late, 4), price(i)))
    return answer.model_copy(update={"can_meet": not missed_by(asked), "asked": _offer(rules, asked, price(asked))})


def _refuse_what_cannot_be_made(plan: Plan, steps: Sequence[str]) -> None:
    rules = plan.rules
    for step in steps:
        if reason := rules.why_unscheduled(step):
            raise Refused(f"no date can be promised: {f'{step}: ' * bool(rules.orders[step].part_of)}{reason}")
        if unplaced := [other for other in rules.earlier(step) if other not in plan.places and other not in steps]:
            raise Refused(f"no date can be promised: it comes after {unplaced[0]!r}, which is not planned yet")
    # An urgent order claims stock ahead of those that have been promised it.
    if ousted := [order for order in rules.left_out if order in plan.places]:
        raise Refused(
            "no date can be promised: stock and deliveries cover it only if a planned order is left out, "
            f"such as {ousted[0]!r} ({rules.left_out[ousted[0]]})"
        )


def _on_any_line(plan: Plan, order: str) -> list[Insertion]:
    rules, inserter = plan.rules, Inserter(plan.rules, plan.tables, order)
    insertions, soonest = [], math.inf
    for line in rules.lines:
        for insertion in inserter.on(line):
            # A later gap starts no sooner than this one was reached.
            if rules.clock(line).start_at(insertion.steps[0][1].free) > max(soonest, rules.due(order) or 0):
                break
            insertions.append(insertion)
            soonest = soonest if insertion.hurt else min(soonest, insertion.end)
    return insertions


def _offer(rules: Rules, insertion: Insertion, price: float) -> Offer:
    steps = [
        Assignment(order=slot.order, line=line, start=rules.moment(slot.start), end=rules.moment(slot.end))
        for line, slot in insertion.steps
    ]
    by_order: dict[str, list[tuple[Slot, Slot]]] = {}
    for was, slot in insertion.hurt:
        by_order.setdefault(rules.orders[slot.order].whole, []).append((was, slot))
    return Offer(
        line=steps[-1].line,
        start=min(step.start for step in steps),
        end=steps[-1].end,
        price=round(price, 2),
        hurts=[_hurt(rules, order, slots) for order, slots in by_order.items()],
        steps=steps if rules.orders[steps[0].order].part_of else [],
    )


def _hurt(rules: Rules, order: str, slots: Sequence[tuple[Slot, Slot]]) -> Hurt:
    was, last = max(slots, key=lambda pair: pair[1].end)
    return Hurt(
        order=order,
        due=rules.orders[last.order].due,
        end_before=rules.moment(was.end),
        end=rules.moment(last.end),
        cost=round(sum(late_cost(rules, slot) - late_cost(rules, before) for before, slot in slots), 2),
    )
