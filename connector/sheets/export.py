"""Writes a schedule as CSV, or as XLSX with a sheet for each line. Text never becomes a formula."""

import csv
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from scheduler import Result, Snapshot
from scheduler.fields import DAY, minutes_between

SUFFIXES = (".csv", ".xlsx")
TITLES = ("line", "sequence", "order", "family", "start", "end", "due", "days_late", "note")
_WIDTHS = (10, 10, 18, 16, 18, 18, 18, 10, 40)
_LONGEST_SHEET_NAME = 31


def export(path: Path, snapshot: Snapshot, result: Result) -> None:
    (_write_xlsx if path.suffix.lower() == ".xlsx" else _write_csv)(path, _sheets(snapshot, result))


def _sheets(snapshot: Snapshot, result: Result) -> list[tuple[str, list[list[Any]]]]:
    orders = {order.id: order for order in snapshot.orders}
    rows: dict[str, list[list[Any]]] = {line.id: [] for line in snapshot.plant.lines}
    for placed in result.assignments:
        order, queue = orders[placed.order], rows[placed.line]
        late = round(max(minutes_between(order.due, placed.end), 0) / DAY, 2) if order.due else None
        queue.append(
            [
                placed.line,
                len(queue) + 1,
                order.id,
                order.family,
                placed.start,
                placed.end,
                order.due,
                late,
                None,
            ]
        )
    left_out = [
        [
            None,
            None,
            entry.order,
            orders[entry.order].family,
            None,
            None,
            orders[entry.order].due,
            None,
            entry.reason,
        ]
        for entry in result.unscheduled
    ]
    return [*rows.items(), *[("Unscheduled", left_out)] * bool(left_out or not rows)]


def _write_csv(path: Path, sheets: list[tuple[str, list[list[Any]]]]) -> None:
    def safe(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.isoformat()
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    # With a byte-order mark, Excel reads accents right. Quotes keep a ; from splitting a name there.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerow(TITLES)
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([safe(value) for value in row] for _, rows in sheets for row in rows)


def _write_xlsx(path: Path, sheets: list[tuple[str, list[list[Any]]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, taken = Workbook(), {"history"}  # Excel keeps this name for itself
    book.remove(book.worksheets[0])
    for name, rows in sheets:
        sheet = book.create_sheet(_sheet_name(name, taken))
        sheet.append(TITLES)
        sheet.freeze_panes = "A2"
        for title, width in zip(sheet[1], _WIDTHS, strict=True):
            title.font, sheet.column_dimensions[title.column_letter].width = Font(bold=True), width
        for number, row in enumerate(rows, 2):
            for column, value in enumerate(row, 1):
                if isinstance(value, datetime):  # a workbook has no zones: this is the plant's local time
                    sheet.cell(number, column, value.replace(tzinfo=None)).number_format = "yyyy-mm-dd hh:mm"
                elif isinstance(value, str):
                    cell = sheet.cell(number, column, value)
                    cell.data_type, cell.number_format = "s", "@"
                else:
                    sheet.cell(number, column, value)
    book.save(path)


def _sheet_name(line: str, taken: set[str]) -> str:
    """Excel allows 31 characters, bans a few, and ignores case."""
    plain = re.sub(r"[\[\]:*?/\\']", "_", line)
    name, number = plain[:_LONGEST_SHEET_NAME], 1
    while name.casefold() in taken:
        number += 1
        name = f"{plain[: _LONGEST_SHEET_NAME - 6]} ({number})"
    taken.add(name.casefold())
    return name
