"""What one row says of an order or of a step, in the model's own fields."""

from dataclasses import dataclass, field
from typing import Any

from connector.sheets.body import Row
from connector.sheets.names import Names
from connector.sheets.reading import Remarks
from connector.sheets.statuses import Status, status_of, step_status_of
from connector.sheets.titles import OF_STEP, PER_PIECE, REMAINING, SETUPS, WAITS, WORK_FIELDS
from connector.sheets.values import as_name

_MODEL_NAMES = dict.fromkeys(WORK_FIELDS, "work_minutes") | dict.fromkeys(WAITS, "wait_minutes")


@dataclass
class Entry:
    row: Row
    fields: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)  # where each field came from, for a fault to name
    status: Status = "open"
    line: str | None = None
    rank: tuple[float, float] = (0, 0)  # its sequence and its start
    number: int | None = None  # of a step, in its routing
    operation: str | None = None  # what a step does, where a column beside its id says so
    setup: float = 0  # minutes, to be added to the work
    per_piece: float | None = None  # minutes

    @property
    def gives_what_is_left(self) -> bool:
        """Whether its work is what remains, and not the total."""
        return self.columns.get("work_minutes") in REMAINING and "work_minutes" in self.fields

    def fault(self, name: str, cause: str) -> None:
        self.row.fault(self.columns.get(name, name), cause)


class Entries:
    def __init__(self, names: Names, remarks: Remarks):
        self._names, self._remarks = names, remarks

    def of(self, row: Row) -> tuple[Entry | None, Entry | None]:
        """The row's order and its step. Only an ERP's export, which has columns for each, may hold both."""
        if not any(column.startswith(OF_STEP) for column in row.header.columns):
            entry = self._entry(row, list(row.header.columns))
            return (None, entry) if "step" in row.cells else (entry, None)
        of_step = [name for name in row.header.columns if name == "step" or name.startswith(OF_STEP)]
        of_order = [name for name in row.header.columns if name not in of_step]
        order, step = (self._entry(row, part) if row.cells.keys() & part else None for part in (of_order, of_step))
        return order, step

    def _entry(self, row: Row, columns: list[str]) -> Entry:
        entry = Entry(row)
        for column in sorted(columns, key=lambda column: column in row.cells):
            name = column.removeprefix(OF_STEP)
            name = _MODEL_NAMES.get(name, name)
            if name not in entry.fields:
                entry.columns[name] = column
            if column in row.values:
                entry.fields[name] = row.values[column]
        fields, last = entry.fields, float("inf")
        fields.pop("id", None)
        entry.rank = (fields.pop("sequence", last), fields.pop("start", last))
        if entry.columns.get("wait_minutes") == "wait_days" and fields.get("wait_minutes") == 0:
            del fields["wait_minutes"]  # as a report prints for a step with no vendor
        if "wait_minutes" in fields:
            fields["wait_minutes"] = round(fields["wait_minutes"])
        number, entry.operation = fields.pop("step_number", ""), fields.pop("step_name", None)
        entry.number = int(number) if number.isdecimal() else None
        self._times(entry)
        self._status(entry)
        self._quantities(entry)
        self._material(entry)
        self._spell(entry)
        return entry

    def _status(self, entry: Entry) -> None:
        """An order that is closed closes each of its rows, whatever the step's own status."""
        for name, read in (("step_status", step_status_of), ("status", status_of)):
            if (word := entry.fields.pop(name, None)) is None:
                continue
            if (status := read(word)) is None:
                self._remarks.add(f"the status {word[:40]!r} is not known, and is taken as open", entry.row.place)
            elif status != "open":
                entry.status = status
        if entry.gives_what_is_left and entry.fields["work_minutes"] <= 0:
            entry.fields["work_minutes"] = 0
            if entry.status == "open" and entry.fields.get("quantity_left", 0) > 0:
                entry.status = "in doubt"
                self._remarks.add("not planned, as pieces are left but no work", entry.row.place)
            entry.fields["finished"] = True
        if entry.fields.pop("finished", False) and entry.status == "open":
            entry.status = "finished"

    def _times(self, entry: Entry) -> None:
        fields = entry.fields
        entry.setup = sum(fields.pop(name) for name in SETUPS if name in fields)
        if entry.setup < 0:
            entry.fault(next(name for name in SETUPS if name in entry.row.values), "must not be below 0")
        for name in PER_PIECE.keys() & fields.keys():
            entry.per_piece = fields.pop(name) * PER_PIECE[name]
        for name in PER_PIECE.keys() & entry.columns.keys():
            entry.columns.setdefault("work_minutes", name)

    def _material(self, entry: Entry) -> None:
        if (amount := entry.fields.pop("material_quantity", None)) is None:
            return
        if "materials" not in entry.fields:
            entry.fault("material_quantity", "needs a material beside it")
            return
        material = as_name(entry.row.cells["materials"])  # one name, even with a comma in it
        entry.fields["needs"] = entry.fields.get("needs", {}) | {material: amount}
        entry.fields["materials"] = [material]
        entry.columns.setdefault("needs", "material_quantity")

    def _quantities(self, entry: Entry) -> None:
        fields = entry.fields
        if "quantity_delivered" in fields:
            fields["quantity_done"] = max(fields.pop("quantity_delivered"), fields.get("quantity_done", 0))
        if (left := fields.pop("quantity_left", None)) is not None:
            if "quantity" not in fields:
                fields["quantity"] = left + fields.setdefault("quantity_done", 0)
                entry.columns["quantity"] = entry.columns["quantity_left"]
            elif left > fields["quantity"]:
                entry.fault("quantity_left", f"is {left:g}, which is more than the quantity of {fields['quantity']:g}")
            else:
                fields.setdefault("quantity_done", round(fields["quantity"] - left, 9))
        all_made = left == 0 or 0 < fields.get("quantity", 0) <= fields.get("quantity_done", 0)
        if all_made and entry.status == "open":
            entry.status = "finished"
            # A few pieces too many, or a quantity that is only what is left?
            if fields.get("quantity_done", 0) > fields["quantity"]:
                entry.status = "in doubt"
                total = entry.row.column(entry.columns["quantity"])
                self._remarks.add(f"not planned, as more is done than {total}; is that the total?", entry.row.place)
        if fields.get("quantity") == 0 and ("work_minutes" in fields or entry.status != "open"):
            if entry.status == "open":
                self._remarks.add("the quantity is 0, so only the work is read", entry.row.place)
            del fields["quantity"]
            fields.pop("quantity_done", None)

    def _spell(self, entry: Entry) -> None:
        fields, names = entry.fields, self._names
        if "line" in fields:
            entry.line = names.lines.spelt(fields.pop("line"))
            if entry.line not in names.lines and names.is_place(entry.line):
                fields.setdefault("stage", entry.line)
                entry.line = None
        if "product" in fields:
            fields["product"] = names.product(fields["product"])
        if "unit" in fields and names.is_measure(fields["unit"]):
            column = entry.row.column(entry.columns["unit"])
            note = f"{fields.pop('unit')!r} in {column} is a unit of measure and no site, so it brings no transfer"
            self._remarks.add(note, entry.row.place)
        for name, known in (("unit", names.sites), ("stage", names.stages)):
            if name in fields:
                fields[name] = known.spelt(fields[name])
        for name, known in (("lines", names.lines), ("tools", names.tools)):
            if name in fields:
                fields[name] = list(map(known.spelt, fields[name]))
