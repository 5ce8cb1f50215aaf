"""Joins the rows that a report prints for one step: one for each of its materials."""

from collections import Counter
from typing import Any

from connector.sheets.entries import Entry
from connector.sheets.reading import Remarks

_OF_A_MATERIAL = ("materials", "needs")


def joined(entries: list[Entry], remarks: Remarks) -> list[Entry]:
    """Of one order. A row that repeats a material is a second visit, unless it has the number of the first."""
    kept: list[Entry] = []
    alike: dict[str, list[Entry]] = {}
    for entry in entries:
        others = alike.setdefault(repr(_but_for_materials(entry)), [])
        own = entry.fields.get("materials", [])
        lacking = (other for other in others if own and set(own).isdisjoint(other.fields.get("materials", ())))
        if first := next(lacking, None):
            first.fields["materials"] = [*first.fields.get("materials", ()), *own]
            if "material_quantity" in entry.row.values:
                first.fields["needs"] = dict(Counter(first.fields.get("needs")) + Counter(entry.fields["needs"]))
            remarks.add("read as one more material of an earlier row, whose work counts once", entry.row.place)
        elif others and _is_printed_twice(others[-1], entry):
            remarks.add("repeats an earlier row of the same step, and is read once", entry.row.place)
        else:
            others.append(entry)
            kept.append(entry)
    return kept


def _but_for_materials(entry: Entry) -> tuple[Any, ...]:
    varying = _OF_A_MATERIAL if "material_quantity" in entry.row.header.columns else _OF_A_MATERIAL[:1]
    fields = sorted((name, value) for name, value in entry.fields.items() if name not in varying)
    return fields, entry.line, entry.number, entry.operation, entry.status, entry.setup, entry.per_piece


def _is_printed_twice(first: Entry, again: Entry) -> bool:
    step, columns = again.fields.get("step"), again.row.header.columns
    if step is None or "material_quantity" in again.row.values:
        return False
    if again.number is not None or step.isdecimal():
        return True
    # Rows that differ only in a column which is not read, such as a component's description.
    return columns["step"] != columns.get("line") and first.row.extras != again.row.extras and _adjoin(first, again)


def _adjoin(first: Entry, again: Entry) -> bool:
    """Whether no other step lies between them."""
    rows, column = again.row.header.grid.rows, again.row.header.columns["step"]
    between = (rows[n].get(column) for n in range(first.row.number, again.row.number + 1) if n in rows)
    return len(set(between)) == 1
