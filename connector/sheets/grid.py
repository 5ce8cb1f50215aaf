"""Opens a CSV file or a workbook as plain grids of cells, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from config.text import BadFile, Warn, decoded, read_bytes
from scheduler.fields import MAX_ORDERS

Cell = Any  # text, a number, a date, a time, a duration or None

MOST_ROWS = 10 * MAX_ORDERS
MOST_COLUMNS = 500
MOST_UNPACKED_BYTES = 500 << 20
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to read the file: a sheet of a workbook, or a text file split at one delimiter."""

    rows: list[list[Cell]]
    sheet: str | None = None
    delimiter: str | None = None
    fault: str | None = None


def read_grids(path: Path, encoding: str | None, warn: Warn) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        return _workbook(path, data)
    text = decoded(path, data, warn, "name the code page with --encoding, such as cp1250", encoding)
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        return [_split(text, declared[1])]
    return [_split(text, delimiter) for delimiter in ",;\t|"]


def _split(text: str, delimiter: str) -> Grid:
    rows: list[list[Cell]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        rows.extend(islice(reader, MOST_ROWS + 1))
    except csv.Error as error:
        return Grid(rows, delimiter=delimiter, fault=f"row {len(rows) + 1}: {error}")
    # An unclosed quote swallows every row after it into one cell.
    if rows and rows[-1] and "\n" in rows[-1][-1].replace("\r", "\n").strip() and text.count('"') % 2:
        return Grid(rows, delimiter=delimiter, fault=f"row {len(rows)}: a quote is opened and never closed")
    return Grid(rows, delimiter=delimiter)


def _workbook(path: Path, data: bytes) -> list[Grid]:
    try:
        if zipfile.is_zipfile(io.BytesIO(data)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                    raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES >> 20} MiB")
                if "xl/workbook.xml" in archive.namelist() and (grids := list(_xlsx_sheets(data))):
                    return grids
        return list(_other_sheets(data))
    except Exception as error:  # the two libraries raise many kinds for a damaged file
        raise BadFile(path, f"cannot be opened as a workbook: {error}") from None


def _xlsx_sheets(data: bytes) -> Iterator[Grid]:
    """openpyxl, since only it tells a cell's format, where the zeros of an id such as 00123 may be."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                yield _bounded(
                    ([_shown(cell) for cell in row[:MOST_COLUMNS]] for row in sheet.iter_rows()), sheet.title
                )


def _other_sheets(data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        yield _bounded(book.get_sheet_by_name(name).to_python(skip_empty_area=False), name)


def _bounded(rows: Iterable[list[Cell]], sheet: str) -> Grid:
    return Grid(list(islice(rows, MOST_ROWS + 1)), sheet)


def _shown(cell: Any) -> Cell:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
