"""Chooses the sheet or the delimiter under which a file is an order book, and the columns to read."""

from config.text import BadFile, Warn
from connector.sheets.columns import Header, find_header
from connector.sheets.grid import Grid
from connector.sheets.guesses import check_guesses
from connector.sheets.names import Names
from connector.sheets.reading import Reading
from connector.sheets.source import Source
from connector.sheets.titles import WORK_FIELDS
from connector.sheets.values import number_readings, squeezed

_ANY_THING = ("name", "reference", "referencia", "referenz")


def chosen_grids(source: Source, reading: Reading, warn: Warn = lambda _: None) -> list[Grid]:
    grids = source.grids(reading.encoding, warn)
    if reading.sheet is None:
        return grids
    if chosen := [grid for grid in grids if squeezed(grid.sheet) == squeezed(reading.sheet)]:
        return chosen
    sheets = ", ".join(repr(grid.sheet) for grid in grids if grid.sheet) or "no sheets"
    raise BadFile(source.path, f"--sheet: there is no sheet {reading.sheet!r}; the file has {sheets}")


def likely_headers(grids: list[Grid], reading: Reading, names: Names) -> list[Header]:
    """That of each sheet which holds orders; failing those, the one that names most fields, if any does."""
    headers = [header for grid in grids if (header := find_header(grid, reading))]
    if headers and headers[0].grid.delimiter:
        headers = [max(headers, key=lambda header: len(header.columns))]
    for header in headers:
        check_guesses(header, names)
    exports = [header for header in headers if header.is_export]
    return exports or _with_orders(headers) or sorted(headers, key=lambda header: -len(header.columns))[:1]


def chosen_headers(source: Source, reading: Reading, names: Names, warn: Warn, *, ids_suffice: bool) -> list[Header]:
    """One, unless the file is Lineshift's own export, which has a sheet for each line."""
    grids = chosen_grids(source, reading, warn)
    if not (books := likely_headers(grids, reading, names)):
        raise BadFile(
            source.path,
            *list(dict.fromkeys(grid.fault for grid in grids if grid.fault))[:1],
            "no header row was found; it needs id, family and work_minutes, or map yours with --column id=HEADER",
        )
    if len(books) > 1 and not books[0].is_export:
        sheets = " and ".join(repr(book.grid.sheet) for book in books)
        raise BadFile(source.path, f"{sheets} each hold orders; choose one with --sheet")
    for header in books:
        needs_family = names.families_matter and "family" not in reading.columns
        missing = [] if ids_suffice and "id" in header.columns else _missing(header, needs_family=needs_family)
        if faults := [*header.faults, *missing, *_unit_of_work(header, reading), *filter(None, [header.grid.fault])]:
            raise BadFile(source.path, *faults, *header.ignored())
    return books


def _with_orders(headers: list[Header]) -> list[Header]:
    """A sheet of products has a Name, a Reference or a Code too, but does not compete with one that has an Order."""
    books = [header for header in headers if not _missing(header, needs_family=True)]
    books = books or [header for header in headers if not _missing(header, needs_family=False)]
    books = [book for book in books if not any(map(book.is_loose, ("id", *WORK_FIELDS)))] or books
    return [book for book in books if not book.reads("id", *_ANY_THING)] or books


def _missing(header: Header, *, needs_family: bool) -> list[str]:
    has = header.fields
    needs = {
        "id": "id" in has,
        "family": "family" in has or "product" in has or not needs_family,
        "work_minutes": header.gives_work or bool("product" in has and has & {"quantity", "quantity_left"}),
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
