"""What an order's draft becomes when some of its fields change. Nothing here changes a state."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from events.ledger.outcomes import Rejected
from events.orders.record import Lot
from events.state import PlantState
from scheduler.orders import Order, OrderDraft, OrderFields
from scheduler.plant import Line, Plant
from scheduler.routing import expanded
from scheduler.validation import describe

Fields = dict[str, Any]

AMOUNTS = ("quantity", "work_minutes", "line_minutes", "needs", "makes")
_FIELDS = tuple(OrderDraft.model_fields)
_BLANK = OrderDraft(id="blank")  # copying it is several times quicker than constructing a draft


def given(draft: OrderFields) -> Fields:
    """The fields that the sender spelt out, nulls included."""
    spelt_out = draft.model_fields_set
    return {name: getattr(draft, name) for name in _FIELDS if name in spelt_out}


def draft_of(fields: Mapping[str, Any]) -> OrderDraft:
    """Less `quantity_done`, which is a report of progress. Steps name each other without the order's id."""
    kept = {name: value for name, value in fields.items() if name in _FIELDS and name != "quantity_done"}
    if steps := fields.get("steps"):
        short = {f"{fields['id']}/{step.id}": step.id for step in steps}
        kept["steps"] = [
            step.model_copy(
                update={"quantity_done": None, "after": step.after and [short.get(n, n) for n in step.after]}
            )
            for step in steps
        ]
    return _BLANK.model_copy(update=kept)


def text_of(draft: OrderDraft) -> str:
    return draft.model_dump_json(exclude_defaults=True)


def scaled(fields: Mapping[str, Any], share: float) -> Fields:
    """Those of the fields that go with the amount made, for a share of it."""
    changes: Fields = {}
    for name in ("quantity", "work_minutes"):
        if fields.get(name):
            changes[name] = max(round(fields[name] * share, 9), 1e-6)
    if fields.get("line_minutes"):
        changes["line_minutes"] = {line: max(round(n * share), 1) for line, n in fields["line_minutes"].items()}
    for key in ("needs", "makes"):
        if fields.get(key):
            changes[key] = {name: round(amount * share, 9) for name, amount in fields[key].items()}
    if fields.get("steps"):
        changes["steps"] = [step.model_copy(update=scaled(dict(step), share)) for step in fields["steps"]]
    return changes


def catalogue(state: PlantState, lot: Lot) -> Plant:
    """The plant with the products and stages that the lot was taken with."""
    versions = {name: state.former_products.get(name, []) for name in lot.recipes}
    products = {
        name: versions[name][n] if n < len(versions[name]) else state.plant.products[name]
        for name, n in lot.recipes.items()
    }
    lines = [Line.model_construct(id=line, stage=stage) for line, stage in lot.stages.items()]
    return state.plant.model_copy(update={"products": products, "lines": lines})


def steps_of(draft: OrderDraft, plant: Plant) -> list[Order]:
    try:
        return expanded(draft, plant)
    except ValidationError as error:
        raise Rejected(f"order {draft.id!r}: {'; '.join(describe(error))}") from None
    except ValueError as error:
        raise Rejected(str(error)) from None


def changed_step(order: Order, changes: Fields, plant: Plant) -> Order:
    """With the work and needs that follow from a new quantity."""
    if changes.get("steps"):
        raise Rejected(f"steps: {order.id!r} is itself a step of order {order.part_of!r}")
    fields = _rescaled(order, changes) | changes | {"quantity_done": None}
    fields.pop("steps", None)
    try:
        return order.model_copy(update=fields).completed(plant, look_up=False)
    except ValidationError as error:
        raise Rejected(f"order {order.id!r}: {'; '.join(describe(error))}") from None
    except ValueError as error:
        raise Rejected(str(error)) from None


def changed_draft(old: OrderDraft, changes: Fields, plant: Plant, *, had_steps: bool) -> OrderDraft:
    """With what follows from a new product or quantity."""
    fields = dict(old) | _rescaled(old, changes)
    name, quantity = changes.get("product", old.product), changes.get("quantity", old.quantity)
    product, former = plant.products.get(name or ""), plant.products.get(old.product or "")
    if product and (name, quantity) != (old.product, old.quantity) and quantity and product.minutes(quantity):
        fields["work_minutes"] = None
    if product and name != old.product:
        # What came from the former product goes with it.
        shared = ("stage", "lines", "tools", "transfer_quantity")
        from_former = [f for f in shared if former and getattr(former, f) == getattr(old, f)]
        fields |= dict.fromkeys(from_former + ["family"] * bool(product.family))
        fields |= {f: None for f in ("needs", "makes") if getattr(product, f) or getattr(former, f, None)}
    if changes.get("steps") or (product and product.steps and (name != old.product or not had_steps)):
        fields |= {"work_minutes": None, "stage": None, "line_minutes": {}}
    elif changes.get("work_minutes") and (steps := fields["steps"]) and all(s.work_minutes is not None for s in steps):
        share = changes["work_minutes"] / sum(step.work_minutes for step in steps)
        fields["steps"] = [step.model_copy(update=scaled({"work_minutes": step.work_minutes}, share)) for step in steps]
    return draft_of(fields | changes)


def _rescaled(old: OrderFields, changes: Fields) -> Fields:
    quantity = changes.get("quantity")
    return scaled(dict(old), quantity / old.quantity) if quantity and old.quantity and quantity != old.quantity else {}
