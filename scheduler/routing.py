"""Routings: how an order with steps becomes linked orders, each one stay on one line."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from graphlib import TopologicalSorter
from typing import Any, TypeVar

from pydantic import ValidationError

from scheduler.fields import DAY, localise
from scheduler.orders import Order, OrderDraft, Step
from scheduler.plant import Plant
from scheduler.products import ProductStep
from scheduler.validation import describe, refuse_circles, refuse_repeats

Time = TypeVar("Time", int, datetime)

# What steps take from their order where they say nothing themselves.
_FOR_EVERY_STEP = (
    "family",
    "product",
    "quantity",
    "release",
    "late_per_day",
    "tools",
    "transfer_quantity",
    "customer",
    "extra_columns",
)
_FOR_FIRST_STEPS = ("unit", "wait_minutes", "overlap_minutes", "last_batch_minutes")


def expanded(draft: OrderDraft, plant: Plant) -> list[Order]:
    """The order's steps, its own or its product's; or the order alone. Raises ValueError, naming the field."""
    product = plant.products.get(draft.product or "")
    recipes = {recipe.id: recipe for recipe in product.steps} if product else {}
    if not draft.steps and not recipes:
        return [_completed(draft.supplied_by(product), plant)]
    for field in ("stage", "line_minutes"):
        if getattr(draft, field):
            raise ValueError(f"order {draft.id!r}: {field}: an order with steps gives this for each step")
    whole = draft.supplied_by(product).model_copy(update={"work_minutes": draft.work_minutes})
    steps = [_filled(step, whole, recipes.get(step.id), plant) for step in draft.steps or _named(recipes)]
    names = {step.id: f"{draft.id}/{step.id}" for step in steps}
    refuse_repeats(f"order {draft.id!r}: steps", (step.id for step in steps))
    after = {
        step.id: [steps[n - 1].id] * (n > 0) if step.after is None else [_short(name, names) for name in step.after]
        for n, step in enumerate(steps)
    }
    refuse_circles({names[step]: [names.get(name, name) for name in earlier] for step, earlier in after.items()})
    steps = _without_empty(whole, steps, after)
    firsts = [step for step, earlier in after.items() if names.keys().isdisjoint(earlier)]
    followed = {name for earlier in after.values() for name in earlier}
    last = [step.id for step in steps if step.id not in followed][-1]
    orders = []
    for step in steps:
        fields: dict[str, Any] = {"id": names[step.id], "after": [names.get(name, name) for name in after[step.id]]}
        if step.id in firsts:
            fields |= _inherited(step, whole, _FOR_FIRST_STEPS)
            fields["after"] += whole.after or []
            fields["materials"] = list(dict.fromkeys(step.materials + whole.materials))
        if step.id == firsts[0] and whole.needs:
            fields["needs"] = whole.needs | (step.needs or {})
        if step.id == last and whole.makes:
            fields["makes"] = whole.makes | (step.makes or {})
        if step.id not in followed:
            fields |= _inherited(step, whole, ["due"])
        fields |= {"after": fields["after"] or None, "part_of": draft.id}
        orders.append(_completed(step.model_copy(update=fields), plant))
    return _sharing_work(whole, _on_lines(whole, orders, plant))


def with_steps_named(orders: list[Order]) -> list[Order]:
    """Where `after` names a whole order, it is given that order's last steps."""
    steps = defaultdict(list)
    for order in orders:
        if order.part_of:
            steps[order.part_of].append(order)
    if not steps:
        return orders
    if clash := next((order.id for order in orders if order.id in steps), None):
        raise ValueError(f"{clash!r} is given both as an order and as steps")

    def named(order: Order) -> Order:
        if steps.keys().isdisjoint(order.after or ()):
            return order
        after = [step for name in order.after or () for step in last_steps(steps.get(name, [])) or [name]]
        return order.model_copy(update={"after": list(dict.fromkeys(after))})

    return list(map(named, orders))


def last_steps(steps: Sequence[Order]) -> list[str]:
    """Those that no other of these steps follows."""
    followed = {name for step in steps for name in step.after or ()}
    return [step.id for step in steps if step.id not in followed]


def earliest_dues(dues: Mapping[str, Time], after: Mapping[str, Iterable[str]]) -> dict[str, Time]:
    """The earliest due date of each order and all that follow it, where there is one."""
    earliest = dict(dues)
    for order in reversed(list(TopologicalSorter(after).static_order())):
        for other in after.get(order, ()) if order in earliest else ():
            earliest[other] = min(earliest[order], earliest.get(other, earliest[order]))
    return earliest


def not_too_early(orders: list[Order], plant: Plant, now: datetime) -> list[Order]:
    """With the plant's `max_early_days` spelt out as each order's `release`."""
    if plant.max_early_days is None:
        return orders
    dues = earliest_dues({o.id: o.due for o in orders if o.due}, {o.id: o.after for o in orders if o.after})
    lead = timedelta(minutes=round(plant.max_early_days * DAY))
    return [
        order.model_copy(update={"release": localise(dues[order.id] - lead, plant.zone)})
        if order.id in dues and dues[order.id] - lead > max(now, order.release or now)
        else order
        for order in orders
    ]


def _without_empty(whole: OrderDraft, steps: list[Step], after: dict[str, list[str]]) -> list[Step]:
    """A step of no minutes hands its place in `after`, its wait and its materials on to the steps next to it."""
    kept = {step.id: step for step in steps}
    for name in [step.id for step in steps if step.work_minutes == 0]:
        empty, earlier = kept.pop(name), after.pop(name)
        later = [other for other in kept if name in after[other]]
        for other in later:
            after[other] = list(dict.fromkeys(n for was in after[other] for n in (earlier if was == name else [was])))
            wait = (empty.wait_minutes or 0) + (kept[other].wait_minutes or 0)
            release = kept[other].release or empty.release
            kept[other] = kept[other].model_copy(update={"wait_minutes": wait or None, "release": release})
        for n, heir in enumerate(kept[other] for other in later or earlier if other in kept):
            needs = Counter(heir.needs) + Counter(None if n else empty.needs)
            materials = list(dict.fromkeys(heir.materials + empty.materials))
            fields = {"needs": dict(needs) or heir.needs, "materials": materials, "due": heir.due or empty.due}
            if empty.makes and not n:
                fields["makes"] = dict(Counter(heir.makes) + Counter(empty.makes))
            kept[heir.id] = heir.model_copy(update=fields)
    if not kept:
        raise ValueError(f"order {whole.id!r}: steps: each takes 0 minutes, so there is nothing to plan")
    return list(kept.values())


def _named(recipes: Iterable[str]) -> list[Step]:
    return [Step(id=name) for name in recipes]


def _short(name: str, names: Mapping[str, str]) -> str:
    """A step of the same order may be named in full."""
    return name if name in names else next((step for step, full in names.items() if full == name), name)


def _inherited(step: Step, whole: OrderDraft, fields: Iterable[str]) -> dict[str, Any]:
    return {field: getattr(whole, field) for field in fields if getattr(step, field) is None}


def _filled(step: Step, whole: OrderDraft, recipe: ProductStep | None, plant: Plant) -> Step:
    """The step's own word comes first, then its product's, then its order's."""
    own_product = step.product not in (None, whole.product)
    counted = step.model_copy(update={"id": f"{whole.id}/{step.id}", **_inherited(step, whole, ["quantity"])})
    step = counted.supplied_by(plant.products.get(step.product or "") if own_product else recipe).model_copy(
        update={"id": step.id}
    )
    fields = _inherited(step, whole, _FOR_EVERY_STEP)
    if recipe and step.after is None and not whole.steps:
        fields["after"] = recipe.after
    if recipe and step.wait_minutes is None:
        fields["wait_minutes"] = recipe.wait_minutes or None
    if whole.quantity_done and whole.quantity and step.quantity:  # finished pieces have been through every step
        share = whole.quantity_done * (step.quantity / whole.quantity)
        fields["quantity_done"] = max(step.quantity_done or 0, share)
    if step.work_minutes is None and not own_product:
        why = ", and the order has no quantity" if recipe else ""
        raise ValueError(f"order {whole.id!r}: step {step.id!r}: work_minutes is missing{why}")
    return step.model_copy(update=fields)


def _completed(order: OrderDraft | Step, plant: Plant) -> Order:
    try:
        return order.completed(plant, look_up=False)
    except ValidationError as error:
        raise ValueError(f"order {order.id[:80]!r}: {'; '.join(describe(error))}") from None


def _on_lines(whole: OrderDraft, steps: list[Order], plant: Plant) -> list[Order]:
    """The order's `lines` bind each step for whose stage they name a line."""
    if whole.lines is None:
        return steps
    stages = {line.id: line.stage for line in plant.lines}
    bound = {step.id: [line for line in whole.lines if stages.get(line, "") == step.stage] for step in steps}
    if not any(bound.values()):
        raise ValueError(f"order {whole.id!r}: lines: none of them is at the stage of one of its steps")
    return [
        step.model_copy(update={"lines": bound[step.id]}) if bound[step.id] and step.lines is None else step
        for step in steps
    ]


def _sharing_work(whole: OrderDraft, steps: list[Order]) -> list[Order]:
    """The order's `work_minutes` are shared out as its product shares them; its own steps must add up to them."""
    total = sum(step.work_minutes for step in steps)
    if whole.work_minutes is None or abs(whole.work_minutes - total) < 1:
        return steps
    if whole.steps:
        raise ValueError(f"order {whole.id!r}: work_minutes: is {whole.work_minutes:g}, but its steps take {total:g}")
    scale = whole.work_minutes / total
    return [step.model_copy(update={"work_minutes": max(round(step.work_minutes * scale, 6), 1e-6)}) for step in steps]
