"""Gathers the rows of an order with steps into one draft."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from connector.sheets.entries import Entry
from connector.sheets.names import Known
from scheduler.plant import Plant

# People write these once, or on every row, and mean the whole order.
_OF_THE_ORDER = ("product", "family", "quantity", "release", "late_per_day", "unit", "customer")
_MOST_VISITS_GONE = 10


def gathered(order: Entry, steps: list[Entry], plant: Plant, is_planned: Callable[[str], bool]) -> dict[str, Any]:
    """The order's fields, with its `steps`. Each entry's fields are left as the draft has them.

    `is_planned` tells whether the running plant has a step of this order by that name.
    """
    whole = order.fields
    if is_numbered(steps) and not any("after" in step.fields for step in steps):
        steps.sort(key=lambda step: int(step.fields["step"]) if step.number is None else step.number)
    first = min(steps, key=lambda step: step.row.number)
    for name in _OF_THE_ORDER:
        if name in first.fields:
            whole.setdefault(name, first.fields[name])
    if dues := [step.fields["due"] for step in steps if "due" in step.fields]:
        whole.setdefault("due", max(dues))
    if (
        len(steps) > 1
        and "makes" in first.fields
        and all(s.fields.get("makes") == first.fields["makes"] for s in steps)
    ):
        whole.setdefault("makes", first.fields["makes"])  # once, and not by each step
    for step in steps:
        for name in (*_OF_THE_ORDER, "makes", *["due"] * (len(set(dues)) == 1)):
            if step.fields.get(name) == whole.get(name):
                step.fields.pop(name, None)
    _name(steps, plant, whole.get("product"), is_planned)
    _drop_cancelled(steps)
    for step in steps:
        if step.status in ("finished", "in doubt"):  # with no quantity, the step counts as one piece
            pieces = step.fields.get("quantity") or whole.get("quantity") or step.fields.setdefault("quantity", 1)
            step.fields["quantity_done"] = pieces
    if "step" not in order.columns and all("work_minutes" in step.fields for step in steps):
        whole.pop("work_minutes", None)  # an ERP's sum, which counts cancelled steps too
    return whole | {"steps": [step.fields for step in steps]}


def is_numbered(steps: list[Entry]) -> bool:
    """As operations 0010 and 0020 are."""
    return all(step.number is not None or step.fields["step"].isdecimal() for step in steps)


def _name(steps: list[Entry], plant: Plant, product: str | None, is_planned: Callable[[str], bool]) -> None:
    """Gives each step its id and, where the product does not, the stage that its line or its name shows."""
    recipes = {recipe.id: recipe for recipe in plant.products[product].steps} if product in plant.products else {}
    known, stages = Known(recipes), Known(line.stage for line in plant.lines)
    visits, above = defaultdict[str, list[Entry]](list), None
    for step in steps:
        fields, name = step.fields, known.spelt(step.fields.pop("step"))
        if name not in visits or _comes_back(step, name, above):
            visits[name].append(step)
        fields["id"], above = name, _visit(step, name)
        step.columns["id"] = "step"
        if "stage" not in fields and not (name in recipes and recipes[name].stage):
            named = (stages.spelt(text) for text in (name, step.operation or name) if stages.spelt(text) in stages)
            places = [step.line] if step.line else fields.get("lines", [])
            if stage := next((line.stage for line in plant.lines if line.id in places), next(named, None)):
                fields["stage"] = stage
    for name, rows in visits.items():
        further = (f"{name} {n}" for n in range(2, len(rows) + _MOST_VISITS_GONE))
        ids = [name, *(other for other in further if other not in visits)]
        # An export of open operations has lost its first rows, so these are the last visits that the plant knows.
        planned = [n for n, other in enumerate(ids, 1) if other not in recipes and is_planned(other)]
        gone = 0 if rows[0].row.header.is_export else max([len(rows), *planned]) - len(rows)
        for step, id in zip(rows, ids[gone:], strict=False):
            step.fields["id"] = id
    own = Known(step.fields["id"] for step in steps)
    for step in steps:
        if "after" in step.fields:
            step.fields["after"] = list(map(own.spelt, step.fields["after"]))


def _comes_back(step: Entry, name: str, above: tuple[Any, ...] | None) -> bool:
    """Whether a second row of this name is a further step, as a routing may return to an operation, or a slip."""
    columns = step.row.header.columns
    if step.columns.get("id") is None or columns["step"] == columns.get("line"):
        return True
    return not name.isdecimal() and not step.row.header.is_export and above != _visit(step, name)


def _visit(step: Entry, name: str) -> tuple[Any, ...]:
    return name, step.line, step.number, step.fields.get("work_minutes")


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
