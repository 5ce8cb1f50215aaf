"""Orders come, change, are renamed and go."""

import hashlib
import math
from collections.abc import Collection
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pydantic_core import to_json

from connector.links.erp import ErpOrder, Operation, Reading
from connector.links.inward.floor import finish, pieces_done
from connector.links.inward.hand_edits import came_dated_by_hand
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import KnownOperation, KnownOrder, Memory

# The model has no fixed start. A release holds a step back, and a dear due date keeps others out of its way.
HAND_DATE_FACTOR = 100


def close(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    for key in [key for key in memory.orders if key not in reading.orders]:
        known = memory.orders.pop(key)
        if done := reading.completed.get(key):
            timed = [operation for operation in done.operations if operation.runs and operation.key in known.operations]
            finish(plant, replace(done, operations=timed), known)
        for name in _with_parts(plant, known.id) if done or key in reading.cancelled else ():
            if any(job.open for job in plant.state.named(name)):
                plant.tell("order-completed" if done else "order-cancelled", {"order": name})


def name(plant: Rehearsal, reading: Reading, memory: Memory) -> None:
    """Give each order and operation its id in the plan: its name, unless another has that."""
    taken = {known.id for known in memory.orders.values()}
    for key, order in reading.orders.items():
        if (known := memory.orders.get(key)) is None:
            known = memory.orders[key] = KnownOrder(id=unique(order.name, key, taken), name=order.name)
        elif known.name != order.name:
            new = unique(order.name, key, taken | {order.name} if plant.state.knows(order.name) else taken)
            if not plant.state.knows(known.id) or plant.tell("order-renamed", {"order": known.id, "to": new}):
                known.id, known.name = new, order.name
        taken.add(known.id)
        steps = {operation.step for operation in known.operations.values()}
        known.operations = {op.key: known.operations[op.key] for op in order.operations if op.key in known.operations}
        for operation in order.operations:
            if operation.key not in known.operations:
                steps.add(step := unique(operation.name, operation.key, steps))
                # The dates that the link finds when it first runs may be of any age, and are all replaced.
                by_hand = memory.last_event is not None and came_dated_by_hand(order, operation)
                known.operations[operation.key] = KnownOperation(
                    step=step, seen=operation.booking, start_by_hand=by_hand
                )


def feeders_first(reading: Reading) -> list[ErpOrder]:
    feeders = {key: order.feeders for key, order in reading.orders.items()}
    try:
        return [reading.orders[key] for key in TopologicalSorter(feeders).static_order()]
    except CycleError:  # the fold refuses the order that closes the circle, and says so
        return list(reading.orders.values())


def state(plant: Rehearsal, order: ErpOrder, memory: Memory) -> None:
    """Only an order that the ERP has changed is stated again, so what others have said of it stands until then."""
    known = memory.orders[order.key]
    if not order.open_operations:
        if not order.operations and any(job.open for job in plant.state.named(known.id)):
            plant.tell("order-cancelled", {"order": known.id})
        return
    data: dict[str, Any] = {field: getattr(order, field) for field in ("product", "family", "quantity", "due")}
    data |= {"late_per_day": order.late_per_day, "release": known.release or known.earliest}
    data["due"] = order.due or known.hurried_end
    data |= {"customer": order.customer} if order.customer else {}
    data["steps"] = [_step(plant, order, operation, memory) for operation in order.operations]
    digest, is_new = hashlib.sha256(to_json(data)).hexdigest()[:16], not plant.state.knows(known.id)
    if digest == known.stated and all(known.step_id(key) in plant.state.operations for key in known.operations):
        return
    for step, operation in zip(data["steps"], order.operations, strict=True):
        if operation.state != "done":
            step["quantity_done"] = pieces_done(order, operation)
        elif is_new:
            step["quantity_done"] = order.quantity
    if plant.tell("order-created", {"id": known.id, "customer": None} | data):
        known.stated = digest


def _step(plant: Rehearsal, order: ErpOrder, operation: Operation, memory: Memory) -> dict[str, Any]:
    known = memory.orders[order.key]
    own = known.operations[operation.key]
    if operation.state != "done" or not own.minutes:
        take_minutes(operation, own)
    feeders = [memory.orders[key].id for key in operation.fed_by if plant.state.knows(memory.orders[key].id)]
    step = stated_step(operation, own, [known.operations[key].step for key in operation.after] + feeders)
    if own.start_by_hand:
        rate = max(order.late_per_day or 0, plant.state.plant.costs.late_per_day, 1)
        step["release"] = operation.booking.start
        step["due"] = min(filter(None, [operation.booking.end, order.due if order.is_last(operation) else None]))
        step["late_per_day"] = rate * HAND_DATE_FACTOR
    return step


def stated_step(operation: Operation, own: KnownOperation, after: list[str]) -> dict[str, Any]:
    stays = own.line_by_hand or own.start_by_hand or operation.state == "paused"
    rarer = {"family": operation.family, "transfer_quantity": operation.transfer_quantity}
    return {
        "id": own.step,
        "work_minutes": own.standard_minutes,
        "line_minutes": own.minutes,
        "lines": [operation.booking.line] if stays else list(own.minutes),
        "after": after,
        "needs": operation.needs or None,
        "tools": operation.tools or None,
        "wait_minutes": operation.wait_minutes or None,
    } | {field: value for field, value in rarer.items() if value}


def take_minutes(operation: Operation, own: KnownOperation) -> None:
    """An ERP rounds a duration when the operation changes line, and that echo is no news."""

    def steady(minutes: float, before: int | None) -> int:
        return before if before and before - 1.1 < minutes < before + 0.1 else max(math.ceil(minutes - 0.02), 1)

    own.minutes = {line: steady(minutes, own.minutes.get(line)) for line, minutes in sorted(operation.minutes.items())}
    own.standard_minutes = steady(operation.standard_minutes, own.standard_minutes)


def unique(name: str, key: str, taken: Collection[str]) -> str:
    return f"{name} #{key}" if name in taken else name


def _with_parts(plant: Rehearsal, name: str) -> list[str]:
    """An earlier release let an ERP's order be split in the plan."""
    lot = plant.state.index.lots.get(name)
    return [name, *(part.name for part in plant.state.index.records[name].parts(lot))] if lot else [name]
