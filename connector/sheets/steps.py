"""Gathers the rows of an order with steps into one draft."""

from collections import Counter
from typing import Any

from connector.sheets.entries import Entry
from connector.sheets.names import Known
from scheduler.plant import Plant

# People write these once, or on every row, and mean the whole order.
_OF_THE_ORDER = ("product", "family", "quantity", "release", "late_per_day", "unit")


def gathered(order: Entry, steps: list[Entry], plant: Plant) -> dict[str, Any]:
    """The order's fields, with its `steps`. Each entry's fields are left as the draft has them."""
    whole = order.fields
    if all(step.fields["step"].isdecimal() and "after" not in step.fields for step in steps):
        steps.sort(key=lambda step: int(step.fields["step"]))  # operations 0010, 0020
    first = min(steps, key=lambda step: step.row.number)
    for name in _OF_THE_ORDER:
        if name in first.fields:
            whole.setdefault(name, first.fields[name])
    if dues := [step.fields["due"] for step in steps if "due" in step.fields]:
        whole.setdefault("due", max(dues))
    for step in steps:
        for name in (*_OF_THE_ORDER, *["due"] * (len(set(dues)) == 1)):
            if step.fields.get(name) == whole.get(name):
                step.fields.pop(name, None)
    _name(steps, plant, whole.get("product"))
    _drop_cancelled(steps)
    for step in steps:
        if step.status in ("finished", "in doubt"):  # with no quantity, the step counts as one piece
            pieces = step.fields.get("quantity") or whole.get("quantity") or step.fields.setdefault("quantity", 1)
            step.fields["quantity_done"] = pieces
    if "step" not in order.columns and all("work_minutes" in step.fields for step in steps):
        whole.pop("work_minutes", None)  # an ERP's sum, which counts cancelled steps too
    return whole | {"steps": [step.fields for step in steps]}


def _name(steps: list[Entry], plant: Plant, product: str | None) -> None:
    """Gives each step its id and, where the product does not, the stage that its line or its name shows."""
    recipes = {recipe.id: recipe for recipe in plant.products[product].steps} if product in plant.products else {}
    known, stages = Known(recipes), Known(line.stage for line in plant.lines)
    seen = Counter[str]()
    for step in steps:
        fields, name = step.fields, known.spelt(step.fields.pop("step"))
        seen[name] += 1
        # An ERP's routing may come back to an operation.
        fields["id"] = f"{name} {seen[name]}" if seen[name] > 1 and step.columns.get("id") is None else name
        step.columns["id"] = "step"
        if "stage" not in fields and not (name in recipes and recipes[name].stage):
            of_line = next((line.stage for line in plant.lines if line.id == step.line), None)
            if stage := of_line or (stages.spelt(name) if stages.spelt(name) in stages else None):
                fields["stage"] = stage
    own = Known(step.fields["id"] for step in steps)
    for step in steps:
        if "after" in step.fields:
            step.fields["after"] = list(map(own.spelt, step.fields["after"]))


def _drop_cancelled(steps: list[Entry]) -> None:
    """What came after a cancelled step comes after what that step came after."""
    for gone in [step for step in steps if step.status == "cancelled"]:
        at, name = steps.index(gone), gone.fields["id"]
        earlier = gone.fields.get("after", [steps[at - 1].fields["id"]] if at else [])
        del steps[at]
        for n, step in enumerate(steps):
            after = step.fields.get("after", [name] if n == at and "after" in gone.fields else [])
            if name in after:
                step.fields["after"] = [other for other in after if other != name] + earlier
