"""Chooses the sheet or the delimiter under which a file is an order book, and the columns to read."""

from pathlib import Path

from config.text import BadFile, Warn
from connector.sheets.columns import Header, find_header
from connector.sheets.formats.opening import read_grids
from connector.sheets.guesses import check_guesses
from connector.sheets.names import Names
from connector.sheets.reading import Reading
from connector.sheets.titles import WORK_FIELDS
from connector.sheets.values import number_readings, squeezed

_ANY_THING = ("name", "reference", "referencia", "referenz")


def chosen_headers(path: Path, reading: Reading, names: Names, warn: Warn, *, ids_suffice: bool) -> list[Header]:
    """One, unless the file is Lineshift's own export, which has a sheet for each line."""
    grids = read_grids(path, reading.encoding, warn)
    sheets = ", ".join(repr(grid.sheet) for grid in grids if grid.sheet)
    if reading.sheet is not None:
        grids = [grid for grid in grids if squeezed(grid.sheet) == squeezed(reading.sheet)]
        if not grids:
            raise BadFile(path, f"--sheet: there is no sheet {reading.sheet!r}; the file has {sheets or 'no sheets'}")
    headers = [header for grid in grids if (header := find_header(grid, reading.columns))]
    if not headers:
        raise BadFile(
            path,
            *list(dict.fromkeys(grid.fault for grid in grids if grid.fault))[:1],
            "no header row was found; it needs id, family and work_minutes, or map yours with --column id=HEADER",
        )
    if headers[0].grid.delimiter:
        headers = [max(headers, key=lambda header: len(header.columns))]
    for header in headers:
        check_guesses(header, names)
    books = [header for header in headers if header.is_export]
    if not books and len(books := _with_orders(headers)) > 1:
        raise BadFile(
            path,
            f"{' and '.join(repr(book.grid.sheet) for book in books)} each hold orders; choose one with --sheet",
        )
    books = books or [max(headers, key=lambda header: len(header.columns))]
    for header in books:
        missing = [] if ids_suffice and "id" in header.columns else _missing(header)
        if faults := [*header.faults, *missing, *_unit_of_work(header, reading), *filter(None, [header.grid.fault])]:
            raise BadFile(path, *faults, *header.ignored())
    return books


def _with_orders(headers: list[Header]) -> list[Header]:
    """A sheet of products has a Name or a Reference too, but does not compete with one that has an Order."""
    books = [header for header in headers if not _missing(header)]
    return [book for book in books if not book.reads("id", *_ANY_THING)] or books


def _missing(header: Header) -> list[str]:
    has = header.fields
    needs = {
        "id": "id" in has,
        "family": "family" in has or "product" in has,
        "work_minutes": bool(has & set(WORK_FIELDS) or ("product" in has and has & {"quantity", "quantity_left"})),
    }
    return [
        f"row {header.row}: no column gives {name}; name it with --column {name}=HEADER"
        for name, met in needs.items()
        if not met
    ]


def _unit_of_work(header: Header, reading: Reading) -> list[str]:
    if reading.work_unit or "work" not in header.columns or len(header.fields & set(WORK_FIELDS)) > 1:
        return []
    if not any(map(number_readings, header.below(header.columns["work"]))):
        return []
    return [f"row {header.row}, {header.name(header.columns['work'])}: minutes or hours? Say which with --work-unit"]
