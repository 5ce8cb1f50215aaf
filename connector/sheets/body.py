"""The rows under a header, less those that are no orders: totals, headings, rules and notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from connector.sheets.columns import Header
from connector.sheets.dates import is_no_date
from connector.sheets.grid import Cell
from connector.sheets.reading import Remarks
from connector.sheets.titles import OF_STEP, TIMES
from connector.sheets.values import as_text, tidy

_WORD = (
    r"((sub|grand|gran)[- ]?)?tota(l|ls|is|les)|sum|soma|suma|(gesamt|zwischen|end|teil)?(summe|ergebnis)|(ins)?gesamt"
)
_TOTAL = re.compile(rf"\*+|({_WORD})([ :.(].*)?|.+ ({_WORD}):?", re.IGNORECASE)
_GROUP = re.compile(r".+ \(\d+\)")  # Odoo heads each group with its name and its count
_NOTE = re.compile(r"# |[A-Z]:\\|\\\\")  # a report may end with the path of its template
_DASHES = ("-", "--", "–", "—")


@dataclass
class Row:
    header: Header
    number: int
    cells: dict[str, Cell]  # the filled ones, by field
    misshapen: bool = False
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    extras: dict[str, str] = field(default_factory=dict)  # by title
    operations: dict[int, Cell] = field(default_factory=dict)  # by column, where each operation has its own

    @property
    def place(self) -> str:
        sheet = self.header.grid.sheet
        return f"{self.number} of {sheet!r}" if sheet and self.header.is_export else str(self.number)

    def fault(self, name: str, cause: str) -> None:
        self.faults.append(f"row {self.place}, {self.column(name)}: {cause}")

    def column(self, name: str) -> str:
        column = self.header.columns.get(name)
        return name.removeprefix(OF_STEP) if column is None else self.header.name(column)

    def is_merged(self, name: str) -> bool:
        return (self.number, self.header.columns[name]) in self.header.grid.merged


def body(header: Header, remarks: Remarks, skipped: set[str]) -> Iterator[Row]:
    """`skipped` gains what stood in the id's column of each row that is passed over."""
    grid, titles = header.grid, _filled(header.cells)
    extras, operations = header.extras(), header.operations
    for number, raw in grid.rows.items():
        if number <= header.row or (cells := _filled(raw)) == titles or _is_rule(cells):
            continue
        row = Row(header, number, _by_field(header, cells))
        row.extras = {title: as_text(cells[column]) for column, title in extras.items() if column in cells}
        row.operations = {n: cells[n] for n in operations if n in cells and cells[n] not in _DASHES}
        if what := _no_order(row, cells):
            remarks.add(f"skipped as {what}", row.place)
            skipped.update([str(row.cells["id"])] if "id" in row.cells else [])
            continue
        if grid.delimiter and max(cells) > max(header.cells):
            row.misshapen = True
            row.faults.append(f"row {number}: has more cells than the header; quote any that hold {grid.delimiter!r}")
        yield row


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label[:200]))


def _filled(raw: dict[int, Cell]) -> dict[int, Cell]:
    return {column: cell for column in sorted(raw) if (cell := tidy(raw[column])) is not None}


def _is_rule(cells: dict[int, Cell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_+| ") for cell in cells.values())


def _by_field(header: Header, cells: dict[int, Cell]) -> dict[str, Cell]:
    return {
        name: cells[column]
        for name, column in sorted(header.columns.items(), key=lambda pair: pair[1])
        if column in cells
        if cells[column] not in _DASHES or name.removeprefix(OF_STEP) in ("id", "after")
        if name.removeprefix(OF_STEP) not in (*TIMES, "finished") or not is_no_date(cells[column])
    }


def _no_order(row: Row, cells: dict[int, Cell]) -> str | None:
    """What the row is, if it is no order."""
    fields, label = row.cells.keys() - {"customer"}, str(next(iter(cells.values())))[:200]
    order, says_what = str(row.cells.get("id", ""))[:200], bool(fields & {"family", "product", "step"})
    if not fields and not row.operations:
        return "empty in the columns that are read"
    if _TOTAL.fullmatch(order):  # a customer may be called Total, but then the order has a number or a date
        if not says_what or not ("due" in fields and (re.search(r"\d", order) or " " not in order)):
            return None if row.header.is_export else "a total"
    elif not order:
        texts = [cell[:200] for cell in cells.values() if isinstance(cell, str)]
        if any(map(_TOTAL.fullmatch, texts)) and not (says_what and fields & {"due", "step"}):
            return "a total"
    elif not says_what and _TOTAL.fullmatch(label) and "due" not in fields:
        return "a total"
    if not says_what and _GROUP.fullmatch(label) and order in ("", label):
        return "a group's heading"
    if len(cells) == 1 and "step" not in fields and (_NOTE.match(label) or label.count(" ") >= 2):
        return "a note"
    return None
