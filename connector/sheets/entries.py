"""What one row says of an order or of a step, in the model's own fields."""

from dataclasses import dataclass, field
from typing import Any

from connector.sheets.body import Row
from connector.sheets.names import Names
from connector.sheets.reading import Remarks
from connector.sheets.statuses import Status, status_of
from connector.sheets.titles import DURATIONS, OF_STEP


@dataclass
class Entry:
    row: Row
    fields: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)  # where each field came from, for a fault to name
    status: Status = "open"
    line: str | None = None
    rank: tuple[float, float] = (0, 0)  # its sequence and its start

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
            if name in DURATIONS:
                name = "wait_minutes" if name.startswith("wait") else "work_minutes"
            if name not in entry.fields:
                entry.columns[name] = column
            if column in row.values:
                entry.fields[name] = row.values[column]
        fields, last = entry.fields, float("inf")
        fields.pop("id", None)
        entry.rank = (fields.pop("sequence", last), fields.pop("start", last))
        if "wait_minutes" in fields:
            fields["wait_minutes"] = round(fields["wait_minutes"])
        self._status(entry)
        self._quantities(entry)
        self._spell(entry)
        return entry

    def _status(self, entry: Entry) -> None:
        if (word := entry.fields.pop("status", None)) is None:
            return
        if (status := status_of(word)) is None:
            self._remarks.add(f"the status {word[:40]!r} is not known, and is taken as open", entry.row.place)
        entry.status = status or "open"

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

    def _spell(self, entry: Entry) -> None:
        fields, names = entry.fields, self._names
        if "line" in fields:
            entry.line = names.lines.spelt(fields.pop("line"))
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
