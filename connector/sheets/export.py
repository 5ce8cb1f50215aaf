"""Writes a schedule as CSV, or as XLSX with a sheet for each line. Text never becomes a formula."""

import csv
import re
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from connector.sheets.grid import MOST_COLUMNS
from connector.sheets.titles import EXTRA, meaning_of
from connector.sheets.values import NOTHING, squeezed
from scheduler import Result, Snapshot
from scheduler.fields import DAY, minutes_between
from scheduler.orders import Order

SUFFIXES = (".csv", ".xlsx")
# Each title with its width. Those after `note` let the file be read again as an order book.
COLUMNS = {
    **{"line": 10, "sequence": 10, "order": 18, "family": 16, "start": 18, "end": 18, "due": 18, "days_late": 10},
    **{"note": 40, "step": 14, "product": 16, "quantity": 10, "tools": 16, "work_minutes": 14, "stage": 14},
    **{"after": 16, "wait_minutes": 14, "needs": 20, "materials": 16, "release": 18, "unit": 10, "lines": 14},
    **{"line_minutes": 14, "late_per_day": 14, "customer": 20, "makes": 20, "transfer_quantity": 18},
    **{"overlap_minutes": 16, "last_batch_minutes": 18},
}
TITLES = tuple(COLUMNS)
_OWN = {"", *map(squeezed, TITLES)}
_LONGEST_SHEET_NAME = 31


def export(path: Path, snapshot: Snapshot, result: Result) -> None:
    extras = list(dict.fromkeys(title for order in snapshot.orders for title in order.extra_columns or ()))
    extras = extras[: MOST_COLUMNS - len(TITLES)]
    titles = [*TITLES, *(EXTRA * bool(meaning_of(title) or squeezed(title) in _OWN) + title for title in extras)]
    (_write_xlsx if path.suffix.lower() == ".xlsx" else _write_csv)(path, titles, _sheets(snapshot, result, extras))


def _sheets(snapshot: Snapshot, result: Result, extras: list[str]) -> list[tuple[str, list[list[Any]]]]:
    orders, lines = {order.id: order for order in snapshot.orders}, {line.id: line for line in snapshot.plant.lines}
    running = {entry.order: entry.remaining_minutes for entry in snapshot.current}
    rows: dict[str, list[list[Any]]] = {line: [] for line in lines}
    for placed in result.assignments:
        order, queue = orders[placed.order], rows[placed.line]
        cells: dict[str, Any] = {
            "line": placed.line,
            "sequence": len(queue) + 1,
            "start": placed.start,
            "end": placed.end,
        }
        if order.due:
            cells["days_late"] = round(max(minutes_between(order.due, placed.end), 0) / DAY, 2)
        if (left := running.get(order.id)) is not None:
            work = round(max(left, 1) * lines[placed.line].speed_for(order.family), 6)
            cells |= {"work_minutes": _plain(work), "line_minutes": None}
        queue.append(_row(order, cells, extras))
    left_out = [_row(orders[entry.order], {"note": entry.reason}, extras) for entry in result.unscheduled]
    return [*rows.items(), *[("Unscheduled", left_out)] * bool(left_out or not rows)]


def _row(order: Order, planned: dict[str, Any], extras: list[str]) -> list[Any]:
    cells = {name: _plain(value) for name, value in order if name in COLUMNS} | {"order": order.whole}
    if order.part_of:
        # The rows are sorted by line, so each step must say what it comes after.
        after = [name.removeprefix(f"{order.part_of}/") for name in order.after or ()]
        cells |= {"step": order.id.removeprefix(f"{order.part_of}/"), "after": _plain(after) or NOTHING}
    if order.due and order.due.time() == time():  # the end of a day is that day, and not 00:00 of the next
        cells["due"] = order.due.date() - timedelta(1)
    return [(cells | planned).get(title) for title in TITLES] + list(map((order.extra_columns or {}).get, extras))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{name}={_plain(float(amount))}" for name, amount in value.items()]
    if isinstance(value, list):
        return "; ".join(value) + ";" * any(re.search("[,|]", name) for name in value) or None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _write_csv(path: Path, titles: list[str], sheets: list[tuple[str, list[list[Any]]]]) -> None:
    def safe(value: Any) -> Any:
        if isinstance(value, date):
            return value.isoformat()
        return never_a_formula(value)

    # With a byte-order mark, Excel reads accents right. Quotes keep a ; from splitting a name there.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerow(map(safe, titles))
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([safe(value) for value in row] for _, rows in sheets for row in rows)


def _write_xlsx(path: Path, titles: list[str], sheets: list[tuple[str, list[list[Any]]]]) -> None:
    from openpyxl import Workbook

    book, taken = Workbook(), {"history"}  # Excel keeps this name for itself
    book.remove(book.worksheets[0])
    for name, rows in sheets:
        sheet = book.create_sheet(_sheet_name(name, taken))
        fill_sheet(sheet, [titles, *rows], [COLUMNS.get(title, 18) for title in titles])
    book.save(path)


def fill_sheet(sheet: Any, rows: list[list[Any]], widths: list[int]) -> None:
    """The first row is the header."""
    from openpyxl.styles import Font

    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, datetime):  # a workbook has no zones: this is the plant's local time
                sheet.cell(number, column, value.replace(tzinfo=None)).number_format = "yyyy-mm-dd hh:mm"
            elif isinstance(value, date):
                sheet.cell(number, column, value).number_format = "yyyy-mm-dd"
            elif isinstance(value, str):
                cell = sheet.cell(number, column, value)
                cell.data_type, cell.number_format = "s", "@"
            elif value is not None:
                sheet.cell(number, column, value)
    sheet.freeze_panes = "A2"
    for title, width in zip(sheet[1], widths, strict=True):
        title.font, sheet.column_dimensions[title.column_letter].width = Font(bold=True), width


def _sheet_name(line: str, taken: set[str]) -> str:
    """Excel allows 31 characters, bans a few, and ignores case."""
    plain = re.sub(r"[\[\]:*?/\\']", "_", line)
    name, number = plain[:_LONGEST_SHEET_NAME], 1
    while name.casefold() in taken:
        number += 1
        name = f"{plain[: _LONGEST_SHEET_NAME - 6]} ({number})"
    taken.add(name.casefold())
    return name


def never_a_formula(value: object) -> object:
    """For a cell of a CSV file, which has no other way to mark text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
