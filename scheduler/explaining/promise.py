"""Order promising: the earliest date that hurts nobody, and the price of a date asked for.

Both are places in the live queues with no other order moved, so each is a plan that exists.
"""

import math
from datetime import datetime

from pydantic import Field

from scheduler.cost import late_cost
from scheduler.dispatch import standing_queues
from scheduler.errors import Refused
from scheduler.explaining.insertion import Inserter, Insertion
from scheduler.fields import Record
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot
from scheduler.timing import timetables


class Hurt(Record):
    order: str
    due: datetime | None
    end_before: datetime
    end: datetime
    cost: float


class Offer(Record):
    line: str
    start: datetime
    end: datetime
    price: float = Field(description="The rise in the plan's cost, not counting this order's own lateness.")
    hurts: list[Hurt]


class Promise(Record):
    earliest: Offer = Field(description="No other order ends further past its due date.")
    can_meet: bool | None = Field(default=None, description="Whether the `due` asked for can be met at any price.")
    asked: Offer | None = Field(default=None, description="The cheapest way to meet it, or else the nearest to it.")
    warnings: list[str] = []


def promise(snapshot: Snapshot, order: str) -> Promise:
    """`order` is in the snapshot's orders, and not in its current schedule."""
    rules = Rules(snapshot)
    if reason := rules.why_unscheduled(order):
        raise Refused(f"no date can be promised: {reason}")
    inserter, due = Inserter(rules, timetables(rules, standing_queues(rules)), order), rules.due(order)
    insertions: list[Insertion] = []
    soonest = math.inf
    for line in rules.lines:
        for insertion in inserter.on(line):
            # A later gap starts no sooner than this one was reached.
            if rules.clock(line).start_at(insertion.slot.free) > max(soonest, due or 0):
                break
            insertions.append(insertion)
            soonest = soonest if insertion.hurt else min(soonest, insertion.slot.end)

    def price(insertion: Insertion) -> float:
        return insertion.cost - late_cost(rules, insertion.slot)

    def offer(insertion: Insertion) -> Offer:
        hurts = [
            Hurt(
                order=slot.order,
                due=rules.orders[slot.order].due,
                end_before=rules.moment(was.end),
                end=rules.moment(slot.end),
                cost=round(late_cost(rules, slot) - late_cost(rules, was), 2),
            )
            for was, slot in insertion.hurt
        ]
        start, end = rules.moment(insertion.slot.start), rules.moment(insertion.slot.end)
        return Offer(line=insertion.line, start=start, end=end, price=round(price(insertion), 2), hurts=hurts)

    earliest = min((i for i in insertions if not i.hurt), key=lambda i: (i.slot.end, price(i)))
    if due is None:
        return Promise(earliest=offer(earliest))
    # Where due dates are protected, the planner will take the place that hurts least before the cheapest.
    protects = snapshot.plant.protect_due_dates
    asked = min(insertions, key=lambda i: (max(i.slot.end - due, 0), protects * round(i.late, 4), price(i)))
    return Promise(earliest=offer(earliest), can_meet=asked.slot.end <= due, asked=offer(asked))
