"""OpenDocument spreadsheets. Libraries lay a sheet out whole, so that one far cell costs gigabytes."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from connector.sheets.grid import MOST_COLUMNS, UNCALCULATED, Allowance, Cell, Grid, Merge

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_COST_OF_A_REPEAT = 20  # no book repeats a filled row much, and every row will be read as an order
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def grids(archive: ZipFile, allowance: Allowance) -> list[Grid]:
    grid, number = Grid(), 1
    found: list[Grid] = []
    merges: list[Merge] = []
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            cells, times = {}, _count(element, "rows-repeated")
            for column, cell, height in _filled(element):
                cells[column] = cell
                merges += [Merge(column, number, number + height - 1)] * (height > 1)
            allowance.spend_on(cells.values(), 1 + _COST_OF_A_REPEAT * (times - 1))
            for repeat in range(times if cells else 0):
                if not grid.add(number + repeat, dict(cells)):
                    break
            number += times
            element.clear()
        elif element.tag == f"{_TABLE}table":
            grid.sheet = element.get(f"{_TABLE}name", f"Sheet{len(found) + 1}")
            grid.fill_down(merges, allowance)
            found.append(grid)
            grid, number, merges = Grid(), 1, []
    return found


def _filled(row: Element) -> Iterator[tuple[int, Cell, int]]:
    """Each column that holds something, with its value and the number of rows that it spans."""
    column = 0
    for element in row:
        times = _count(element, "columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and (cell := _value(element)) is not None:
            for repeat in range(column, min(column + times, MOST_COLUMNS)):
                yield repeat, cell, _count(element, "rows-spanned")
        column += times


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> Cell:
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    if shown.startswith(("#", "Err:")):
        return shown
    if kind in ("float", "percentage", "currency") and (stored := cell.get(f"{_OFFICE}value")):
        return shown if re.fullmatch(r"0\d+", shown) else float(stored)  # an id's zeros may be only in its format
    if kind == "date" and (stored := cell.get(f"{_OFFICE}date-value")):
        return datetime.fromisoformat(stored)
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if cell.get(f"{_TABLE}formula") and not paragraphs and cell.get(f"{_OFFICE}string-value") is None:
        return UNCALCULATED
    return shown or cell.get(f"{_OFFICE}string-value") or None


def _text(element: Element) -> str:
    inner = (_SPACES.get(part.tag, "") * min(int(part.get(f"{_TEXT}c", 1)), 50) + _text(part) for part in element)
    return (element.text or "") + "".join(text + (part.tail or "") for text, part in zip(inner, element, strict=True))
