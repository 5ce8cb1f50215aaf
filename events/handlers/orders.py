"""Orders come, change and go."""

from typing import Any

from pydantic import ValidationError

from events.inbound import OrderCancelled, OrderChanged, OrderClosed, OrderCreated
from events.reports import Rejected, Report, Superseded, known_job, require_unfinished
from events.snapshots import minutes_on
from events.state import Job, PlantState
from scheduler import words
from scheduler.fields import MAX_MINUTES, MAX_ORDERS
from scheduler.orders import Order, OrderDraft
from scheduler.validation import describe


def create(state: PlantState, data: OrderCreated, report: Report) -> str:
    if is_new(state, data.id, report):
        require_room(state, 1)
        add(state, completed(state, given(data)), report)
        return f"order {data.id} created"
    job = state.jobs[data.id]
    if job.status in ("completed", "cancelled") or report.older_than(job.stamps.get("created")):
        raise Superseded(f"order {data.id!r} has a later report")
    summary = _update(state, job, given(data), report)
    job.stamps["created"] = report.stamp
    return summary


def change(state: PlantState, data: OrderChanged, report: Report) -> str:
    job = known_job(state, data.id)
    require_unfinished(job, report)
    return _update(state, job, given(data), report)


def close(state: PlantState, data: OrderClosed, report: Report) -> str:
    if data.ignore_unknown and data.order not in state.jobs:
        raise Superseded(f"order {data.order!r} is unknown")
    job, cancelled = known_job(state, data.order), isinstance(data, OrderCancelled)
    if job.status in ("completed", "cancelled") or report.older_than(job.stamps.get("closed")):
        raise Superseded(f"order {data.order!r} has a later report")
    if job.status == "waiting":
        job.line = job.start = None
    job.status = "cancelled" if cancelled else "completed"
    job.end, job.stamps["closed"] = state.now, report.stamp
    return f"order {data.order} {job.status}"


def is_new(state: PlantState, order: str, report: Report) -> bool:
    """A cancelled order may be created again."""
    job = state.jobs.get(order)
    return job is None or (job.status == "cancelled" and not report.older_than(job.stamps.get("closed")))


def require_room(state: PlantState, more: int) -> None:
    if len(state.jobs) + more > MAX_ORDERS and sum(job.open for job in state.jobs.values()) + more > MAX_ORDERS:
        raise Rejected(f"a plant holds at most {MAX_ORDERS} open orders")


def add(state: PlantState, order: Order, report: Report) -> None:
    # Its fields get no stamps: a change always counts as later than the order's creation.
    again = {"closed": report.stamp} if order.id in state.jobs else {}
    state.jobs[order.id] = Job(order=order, stamps={"created": report.stamp} | again)


def given(draft: OrderDraft) -> dict[str, Any]:
    """The fields that the sender spelt out, nulls included."""
    return {name: getattr(draft, name) for name in OrderDraft.model_fields if name in draft.model_fields_set}


def completed(state: PlantState, fields: dict[str, Any]) -> Order:
    try:
        return OrderDraft.model_construct(**fields).completed(state.plant)
    except ValidationError as error:
        raise Rejected(f"order {fields['id']!r}: {'; '.join(describe(error))}") from None
    except ValueError as error:
        raise Rejected(str(error)) from None


def merged(state: PlantState, job: Job, changes: dict[str, Any]) -> Order:
    """The order with the changes made, and what follows from a new product or quantity."""
    old = job.order
    fields = dict(old) | changes
    product = state.plant.products.get(fields["product"])
    if product and product.family and fields["product"] != old.product and "family" not in changes:
        fields["family"] = None
    if (fields["product"], fields["quantity"]) != (
        old.product,
        old.quantity,
    ) and "work_minutes" not in changes:
        if product and product.minutes_per_unit and fields["quantity"]:
            fields["work_minutes"] = None
        elif old.quantity and fields["quantity"]:
            fields["work_minutes"] = old.work_minutes * fields["quantity"] / old.quantity
    order = completed(state, fields)
    if order.lines != old.lines and order.lines is not None:
        _require_sound_pin(state, job, order)
    return order


def revise(state: PlantState, job: Job, order: Order) -> None:
    line = job.line if job.status == "running" else None
    before = minutes_on(state, job, line) if line else 0
    if job.work_left is not None:
        job.work_left = min(max(job.work_left + order.work_minutes - job.order.work_minutes, 1), MAX_MINUTES)
    if order.unit != job.order.unit:
        job.transit = None
    if order.lines != job.order.lines:
        job.held_on = None
    job.order = order
    if line:
        more = max(minutes_on(state, job, line) - before, 1 - job.remaining)
        job.minutes, job.remaining = job.minutes + more, min(job.remaining + more, MAX_MINUTES)
        state.lines[line].mounted = order.family


def _update(state: PlantState, job: Job, fields: dict[str, Any], report: Report) -> str:
    del fields["id"]
    changes = {name: value for name, value in fields.items() if not report.older_than(job.stamps.get(name))}
    if fields and not changes:
        raise Superseded(f"order {job.order.id!r} has a later change")
    old, order = job.order, merged(state, job, changes)
    revise(state, job, order)
    job.stamps |= dict.fromkeys(changes, report.stamp)
    if order.lines != old.lines:
        return f"order {order.id} " + (f"pinned to {', '.join(order.lines[:5])}" if order.lines else "released")
    if order.due != old.due and order.due:
        return f"order {order.id} now due {words.when(order.due)}"
    return f"order {order.id} changed"


def _require_sound_pin(state: PlantState, job: Job, order: Order) -> None:
    pinned = order.lines or []
    if job.status == "running" and job.line not in pinned:
        raise Rejected(f"lines: order {order.id!r} is running on {job.line!r}, and a started order keeps its line")
    if not any(line.id in pinned and line.makes(order.family) for line in state.plant.lines):
        raise Rejected(
            f"lines: order {order.id!r} cannot be pinned to {', '.join(pinned[:10]) or 'an empty list'}: "
            f"the plant has no such line that makes family {order.family!r}"
        )
