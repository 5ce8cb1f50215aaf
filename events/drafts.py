"""What an order becomes when some of its fields change. Nothing here changes a state."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from events.reports import Rejected
from events.state import Routing
from scheduler.orders import Order, OrderDraft, OrderFields
from scheduler.plant import Plant
from scheduler.routing import expanded
from scheduler.validation import describe

Fields = dict[str, Any]

AMOUNTS = ("quantity", "work_minutes", "line_minutes", "needs")
_LOOKED_UP = ("family", "work_minutes")
_FIELDS = tuple(OrderDraft.model_fields)
_BLANK = OrderDraft(id="blank")  # copying it is several times quicker than constructing a draft


def given(draft: OrderFields) -> Fields:
    """The fields that the sender spelt out, nulls included."""
    spelt_out = draft.model_fields_set
    return {name: getattr(draft, name) for name in _FIELDS if name in spelt_out}


def draft_of(fields: Mapping[str, Any]) -> OrderDraft:
    """Less `quantity_done`, which is a report of progress and no part of what is ordered."""
    steps = fields.get("steps")
    kept = {name: value for name, value in fields.items() if name in _FIELDS and name != "quantity_done"}
    if steps:
        kept["steps"] = [step.model_copy(update={"quantity_done": None}) for step in steps]
    return _BLANK.model_copy(update=kept)


def scaled(fields: Mapping[str, Any], share: float) -> Fields:
    """Those of the fields that go with the amount made, for a share of it."""
    changes: Fields = {}
    for name in ("quantity", "work_minutes"):
        if fields.get(name):
            changes[name] = max(round(fields[name] * share, 9), 1e-6)
    if fields.get("line_minutes"):
        changes["line_minutes"] = {line: max(round(n * share), 1) for line, n in fields["line_minutes"].items()}
    if fields.get("needs"):
        changes["needs"] = {name: round(need * share, 9) for name, need in fields["needs"].items()}
    if fields.get("steps"):
        changes["steps"] = [step.model_copy(update=scaled(dict(step), share)) for step in fields["steps"]]
    return changes


def steps_of(draft: OrderDraft, plant: Plant) -> list[Order]:
    try:
        return expanded(draft, plant)
    except ValueError as error:
        raise Rejected(str(error)) from None


def gains_steps(order: Order, changes: Fields, plant: Plant) -> bool:
    product = plant.products.get(changes.get("product") or "")
    return bool(changes.get("steps") or (product and product.steps and changes["product"] != order.product))


def changed_order(order: Order, changes: Fields, plant: Plant) -> Order:
    """Of one stay on one line, with what follows from a new product or quantity."""
    if all(getattr(order, name, None) == value for name, value in changes.items()):
        return order
    fields: Fields = vars(order) | _following(order, changes, plant) | changes | {"quantity_done": None}
    fields.pop("steps", None)
    # A later change to the product's table reaches the order only where something has to be looked up again.
    look_up = not order.part_of and (fields["product"] != order.product or None in map(fields.get, _LOOKED_UP))
    try:
        return order.model_copy(update=fields).completed(plant, look_up=look_up)
    except ValidationError as error:
        raise Rejected(f"order {order.id!r}: {'; '.join(describe(error))}") from None
    except ValueError as error:
        raise Rejected(str(error)) from None


def changed_draft(old: OrderDraft | Order, changes: Fields, plant: Plant) -> OrderDraft:
    """Of an order that has steps, or gains them."""
    fields = dict(old) | _following(old, changes, plant)
    if changes.get("steps") or isinstance(old, Order):
        fields |= {"work_minutes": None, "stage": None, "line_minutes": {}}
    elif changes.get("work_minutes") and (steps := fields["steps"]) and all(step.work_minutes for step in steps):
        share = changes["work_minutes"] / sum(step.work_minutes for step in steps)
        fields["steps"] = [step.model_copy(update=scaled({"work_minutes": step.work_minutes}, share)) for step in steps]
    return draft_of(fields | changes)


def steps_before_and_after(routing: Routing, draft: OrderDraft, plant: Plant) -> tuple[list[Order], list[Order]]:
    """Both under the same plant, so that they differ only in what the order's own fields decide."""
    old, before = routing.draft, []
    as_it_was = plant.model_copy(update={"products": plant.products | routing.products})
    try:
        before = steps_of(old, as_it_was)
    except Rejected:  # the plant has lost the order's lines since
        if draft.lines == old.lines:
            draft = draft.model_copy(update={"lines": None})
        with suppress(Rejected):
            before = steps_of(old.model_copy(update={"lines": None}), as_it_was)
    # An order keeps the steps that its product had, until it is for another product.
    return before, steps_of(draft, as_it_was if draft.product == old.product else plant)


def _following(old: OrderFields, changes: Fields, plant: Plant) -> Fields:
    name, quantity = changes.get("product", old.product), changes.get("quantity", old.quantity)
    if (name, quantity) == (old.product, old.quantity):
        return {}
    fields = scaled(dict(old), quantity / old.quantity) if quantity and old.quantity else {}
    product, former = plant.products.get(name or ""), plant.products.get(old.product or "")
    if product is None or (isinstance(old, Order) and old.part_of):
        return fields
    if quantity and product.minutes(quantity):
        fields["work_minutes"] = None
    if name != old.product:
        # What came from the former product goes with it.
        from_former = [f for f in ("stage", "lines", "tools") if former and getattr(former, f) == getattr(old, f)]
        fields |= dict.fromkeys(from_former + ["family"] * bool(product.family))
        fields |= dict.fromkeys(["needs"] * bool(product.needs or (former and former.needs)))
        fields |= dict.fromkeys(["work_minutes"] * bool(product.steps))
    return fields
