"""The table of orders as a download. Text never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, tzinfo
from typing import Any, Literal
from urllib.parse import quote

from fastapi import Response

from connector.sheets.export import never_a_formula
from connector.web.languages import Texts
from events.views.order_table import OrderRow
from scheduler import words

Format = Literal["xlsx", "csv"]

_MEDIA = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
# The words are the board's own, so that each language has them.
TITLES = {
    "order": "Order",
    "customer": "Customer",
    "product": "Product",
    "family": "Family",
    "quantity": "Quantity",
    "priority": "Priority",
    "status": "Status",
    "step": "Step",
    "line": "Line",
    "progress": "Progress",
    "due": "Due",
    "end": "Ends",
    "late": "Late",
    "likely": "Likely",
    "safe": "Safe",
    "on_time": "On time",
}
_STATUSES = {"running": "under way", "held": "on hold"}
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_SHARES = ("progress", "on_time")


def as_table(rows: Iterable[OrderRow], extras: Sequence[str], zone: tzinfo, texts: Texts) -> list[list[Any]]:
    def cell(row: OrderRow, name: str) -> Any:
        value = getattr(row, name)
        if isinstance(value, datetime):
            local = value.astimezone(zone)
            return (name == "due" and words.due_day(local)) or local.replace(tzinfo=None)
        if name == "status":
            return texts.get(word := _STATUSES.get(value, value), word)
        return round(100 * value) if name in _SHARES and value is not None else value

    titles = [f"{texts.get(title, title)}{' (%)' * (name in _SHARES)}" for name, title in TITLES.items()]
    cells = ([*(cell(row, name) for name in TITLES), *map(row.extra_columns.get, extras)] for row in rows)
    return [[*titles, *extras], *cells]


def download(name: str, format: Format, rows: Iterable[Sequence[Any]]) -> Response:
    """The first row has the titles."""
    disposition = f"attachment; filename*=UTF-8''{quote(f'{name}.{format}', safe='')}"
    body = _workbook(rows) if format == "xlsx" else _delimited(rows)
    return Response(body, media_type=_MEDIA[format], headers={"Content-Disposition": disposition})


def _delimited(rows: Iterable[Sequence[Any]]) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, date):
            return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value.isoformat()
        return never_a_formula(value)

    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # with the mark, Excel reads accents right


def _workbook(rows: Iterable[Sequence[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, file = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type = "s"
        return text

    titles, *others = rows
    sheet.freeze_panes = "A2"
    for n in range(len(titles)):
        sheet.column_dimensions[get_column_letter(n + 1)].width = 19
    for row in (titles, *others):
        sheet.append([cell(value) for value in row])
    book.save(file)
    return file.getvalue()
