"""Keeps each step on its work centre, or on the machines that the book shows doing its operation."""

import re
from collections import defaultdict
from collections.abc import Iterable

from connector.sheets.body import Row
from connector.sheets.entries import Entry
from connector.sheets.layouts import names_centres, names_machines
from connector.sheets.names import Names
from connector.sheets.reading import Remarks, some
from connector.sheets.titles import OF_STEP
from connector.sheets.values import as_text, squeezed
from scheduler.plant import Plant
from scheduler.products import Recipe

# Such as 0010, Op 20 or Step 2, which is another operation in each routing.
_ONLY_A_NUMBER = re.compile(
    r"(op|opr|operation|operacao|operacion|step|etapa|paso|schritt|ag|vorgang|task|o|s)?\d+[a-z]?"
)


def operation_of(row: Row) -> str | None:
    """What the row's step does, where the book names that."""
    columns = row.header.columns
    for name in ("step_name", "step"):
        is_the_machine = columns.get(name) == columns.get("line") and not row.header.operations
        if name in row.cells and not is_the_machine and not _ONLY_A_NUMBER.fullmatch(squeezed(str(row.cells[name]))):
            return as_text(row.cells[name])
    return None


def machine_of(row: Row) -> str | None:
    cell = row.cells.get(OF_STEP + "line", row.cells.get("line"))
    return None if cell is None else as_text(cell)


class Machines:
    """Where a line has a stage, the plant has said which others will do, and that holds."""

    def __init__(self, rows: Iterable[Row], plant: Plant, names: Names, remarks: Remarks):
        self._plant, self._remarks = plant, remarks
        self._stages = {line.id: line.stage for line in plant.lines}
        self._shown: dict[str, dict[str, None]] = defaultdict(dict)
        for row in rows:
            line, operation = names.lines.spelt(machine_of(row) or ""), operation_of(row)
            if operation and line in self._stages:
                self._shown[squeezed(operation)][line] = None

    def bind_step(self, step: Entry, order: Entry) -> None:
        product = self._plant.products.get(order.fields.get("product", ""))
        recipe = next((own for own in product.steps if own.id == step.fields["id"]), None) if product else None
        if "lines" not in order.fields and not (product and product.lines):
            self._bind(step, recipe)

    def bind_order(self, order: Entry) -> None:
        """One with no steps. Its line is only where it is today, unless the book says that lines differ."""
        header, product = order.row.header, self._plant.products.get(order.fields.get("product", ""))
        if not order.line or header.is_export or (product and (product.steps or product.stage or product.lines)):
            return
        if stage := self._stages.get(order.line):
            order.fields.setdefault("stage", stage)
        is_unclassified = "family" not in header.columns and not product
        if operation_of(order.row) or "step" in header.columns or (names_centres(header) and is_unclassified):
            self._bind(order, product)
        elif names_machines(header) and not stage and len(self._stages) > 1 and "lines" not in header.columns:
            title = header.title(header.columns["line"])
            self._remarks.add(
                f"an order may move from its {title!r} to any line that makes its family; "
                f"to keep it there, add --column lines={title!r} --column line={title!r}"
            )

    def _bind(self, entry: Entry, recipe: Recipe | None) -> None:
        header, fields = entry.row.header, entry.fields
        if header.is_export or "lines" in fields or (recipe and (recipe.lines or recipe.stage)):
            return
        # A department, unlike a stage, may hold machines of several kinds.
        is_department = "stage" in entry.row.cells and header.meanings["stage"].rank >= 0 and names_machines(header)
        if fields.get("stage") and not is_department:
            return
        operation, is_planned = operation_of(entry.row), entry.status == "open" and fields.get("work_minutes") != 0
        shown = list(self._shown.get(squeezed(operation), ())) or ([entry.line] if entry.line in self._stages else [])
        if shown and not entry.line and not fields.get("stage") and self._stages[str(shown[0])]:
            fields["stage"] = self._stages[str(shown[0])]
        elif lines := [line for line in shown if line and self._stages[line] == fields.get("stage")]:
            fields["lines"] = lines
            if len(lines) > 1:
                self._remarks.add(f"{operation!r} may run on any machine that the book shows doing it: {some(lines)}")
        elif is_planned and not fields.get("stage") and len(self._stages) > 1:
            which = "only a line with no stage" if any(self._stages.values()) else "any line"
            self._remarks.add(f"the step names no machine of the plant, so {which} may run it", entry.row.place)
