"""The events that set a plant up as one of its revisions shows it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from events.contract.envelope import compose
from scheduler import Result, Snapshot

SOURCE = "lineshift/export"

# Said of the whole order where its steps agree, so that a later change of the order reaches them.
_OF_THE_WHOLE = ("family", "product", "quantity", "release", "late_per_day")

Document = dict[str, Any]


def opening_events(snapshot: Snapshot, result: Result) -> list[Document]:
    now, plant = snapshot.now.isoformat(), snapshot.plant.id
    return [
        compose(kind, data | {"plant": plant}, SOURCE, f"{plant}/{now}/{n}") | {"time": now}
        for n, (kind, data) in enumerate(_news(snapshot, result))
    ]


def _news(snapshot: Snapshot, result: Result) -> Iterator[tuple[str, Document]]:
    plain = snapshot.plain()
    running = {entry.order: entry for entry in snapshot.current if entry.remaining_minutes is not None}
    queues = defaultdict(list)
    for placed in sorted(result.assignments, key=lambda placed: placed.start):
        queues[placed.line].append(placed.order)
    repairs = {} if snapshot.plant.learn_repairs else {"repair_minutes": snapshot.plant.repair_minutes}
    yield "plant-changed", {"definition": snapshot.plant.model_dump(mode="json", exclude_defaults=True) | repairs}
    for material, receipts in plain.get("stock", {}).items():
        yield "stock-counted", {"material": material, "quantity": sum(r["quantity"] for r in receipts if "at" not in r)}
        for n, receipt in enumerate(receipts):
            if "at" in receipt:
                delivery = {"delivery": receipt.get("delivery", str(n)), "quantity": receipt["quantity"]}
                yield "delivery-expected", {"material": material, "available_at": receipt["at"]} | delivery
    yield "orders-imported", {"orders": _orders(snapshot, set(running)), "queues": queues}
    for material, at in plain["materials"].items():
        yield "material-late", {"material": material, "available_at": at}
    for order in snapshot.orders:
        if order.pinned and order.lines:
            yield "order-changed", {"id": order.id, "lines": order.lines}
        if order.held:
            yield "order-held", {"order": order.id}
    for entry in running.values():
        yield "order-started", {"order": entry.order, "line": entry.line}
        yield "production-delay", {"order": entry.order, "remaining_minutes": entry.remaining_minutes}
    yield from (("machine-down", stop) for stop in plain["downtime"])
    yield from (("overtime-added", extra) for extra in plain.get("overtime", []))
    yield from (("order-placed", lock | {"lock": True}) for lock in plain.get("locks", []) if not lock.get("once"))


def _orders(snapshot: Snapshot, running: set[str]) -> list[Document]:
    orders, steps = [], defaultdict[str, list[Document]](list)
    for order in snapshot.orders:
        product = snapshot.plant.products.get(order.product or "")
        unsaid = {"part_of", "pinned", "held", *["lines"] * (order.pinned or order.held)}
        stated = order.model_dump(mode="json", exclude_defaults=True, exclude=unsaid)
        # What has begun has taken its stock, and is not to take it again, from its own needs or its product's.
        if (order.needs and order.id in running) or (product and not order.needs):
            stated["needs"] = {}
        if product and product.makes and not order.makes:
            stated["makes"] = {}
        if order.part_of and order.id.startswith(f"{order.part_of}/"):
            steps[order.part_of].append({"after": []} | stated | {"id": order.id.removeprefix(f"{order.part_of}/")})
            continue
        if product and product.steps:
            del stated["product"]  # a part split from one step would get all of the product's
        orders.append(stated)
    return orders + [_whole(name, own) for name, own in steps.items()]


def _whole(name: str, steps: list[Document]) -> Document:
    followed = {earlier for step in steps for earlier in step["after"]}
    lasts = [step for step in steps if f"{name}/{step['id']}" not in followed]
    whole: Document = {"id": name, "steps": steps}
    for field, sharing in (*((field, steps) for field in _OF_THE_WHOLE), ("due", lasts)):
        if len(values := {step.get(field) for step in sharing}) == 1 and None not in values:
            for step in sharing:
                whole[field] = step.pop(field)
    return whole
