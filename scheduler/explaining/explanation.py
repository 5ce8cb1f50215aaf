"""An order's place in the plan, explained."""

from datetime import datetime

from pydantic import Field

from scheduler.explaining.alternatives import Alternative, alternatives
from scheduler.explaining.lateness import why_late
from scheduler.explaining.linked_insertion import MOST_TIMED
from scheduler.explaining.plan import Plan
from scheduler.explaining.reasons import Reason, why_it_starts
from scheduler.fields import MAX_MINUTES, Record, optional
from scheduler.locks import broken_locks
from scheduler.orders import Order
from scheduler.routing import last_steps
from scheduler.snapshot import Lock


class Stay(Record):
    """An order without steps, or one step."""

    order: Order
    line: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    reasons: list[Reason] = []
    unscheduled: str | None = None
    alternatives: list[Alternative] = []
    lock: Lock | None = None
    lock_broken: str | None = Field(default=None, description="Why the plan does not keep the lock.")


class Explanation(Stay):
    """Of what was asked for. A whole order runs from its first start to its last end, and ends on `line`."""

    late: Reason | None = Field(default=None, description="Why the whole order is late.")
    due: datetime | None = Field(default=None, description="The whole order's.")
    can_meet: datetime | None = Field(default=None, description="When the whole order ends, if all of it is planned.")
    steps: list[Stay] = optional([], description="The whole order's open steps.")


def explain(plan: Plan, name: str) -> Explanation:
    """`name` is of a whole order or of a step. Alternatives are priced for the step or steps that it names."""
    rules = plan.rules
    whole = rules.orders[name].whole if name in rules.orders else name
    steps = plan.steps[whole]
    asked = steps if name == whole else [name]
    stays = {step: _stay(plan, step, MOST_TIMED // len(asked) if step in asked else 0) for step in steps}
    lasts = last_steps([stay.order for stay in stays.values()])
    due = max((due for step in lasts if (due := rules.orders[step].due)), default=None)
    ends = [stay.end for stay in stays.values() if stay.end]
    late = plan.late_step(whole)
    return Explanation(
        **dict(stays.get(name) or _as_one(whole, list(stays.values()), due)),
        late=why_late(plan, late) if late else None,
        due=due,
        can_meet=max(ends) if len(ends) == len(steps) else None,
        steps=[] if whole in stays else list(stays.values()),
    )


def _stay(plan: Plan, order: str, most_timed: int) -> Stay:
    rules = plan.rules
    lock = rules.locks[order] if order in rules.locks and not rules.locks[order].once else None
    if order not in plan.places:
        return Stay(order=rules.orders[order], unscheduled=rules.why_unscheduled(order), lock=lock)
    line, slot, *_ = plan.places[order]
    return Stay(
        order=rules.orders[order],
        line=line,
        start=rules.moment(slot.start),
        end=rules.moment(slot.end),
        reasons=why_it_starts(plan, order),
        alternatives=alternatives(plan, order, most_timed) if most_timed else [],
        lock=lock,
        lock_broken=broken_locks(rules, plan.tables).get(order) if lock else None,
    )


def _as_one(whole: str, stays: list[Stay], due: datetime | None) -> Stay:
    job, work = stays[-1].order, min(sum(stay.order.work_minutes for stay in stays), MAX_MINUTES)
    order = Order(id=whole, family=job.family, work_minutes=work, product=job.product, quantity=job.quantity, due=due)
    if left_out := next((stay for stay in stays if stay.unscheduled), None):
        return Stay(order=order, unscheduled=f"{left_out.order.id}: {left_out.unscheduled}")
    first = min(stays, key=lambda stay: stay.start.timestamp() if stay.start else 0)
    last = max(stays, key=lambda stay: stay.end.timestamp() if stay.end else 0)
    return Stay(order=order, line=last.line, start=first.start, end=last.end, reasons=first.reasons)
