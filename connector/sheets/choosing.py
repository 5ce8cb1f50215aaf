"""Chooses the sheet or the delimiter under which a file is an order book, and the columns to read."""

from pathlib import Path

from config.text import BadFile, Warn
from connector.sheets.columns import WORK_FIELDS, Header, find_header
from connector.sheets.formats.opening import read_grids
from connector.sheets.names import Names
from connector.sheets.reading import Reading
from connector.sheets.titles import OF_STEP, PLAIN
from connector.sheets.values import number_readings, squeezed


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
    in_sheets = [header for header in headers if header.grid.sheet]
    books = [header for header in in_sheets if header.is_export]
    if not books and len(books := [header for header in in_sheets if not _missing(header)]) > 1:
        raise BadFile(
            path,
            f"{' and '.join(repr(book.grid.sheet) for book in books)} each hold orders; choose one with --sheet",
        )
    books = books or [max(headers, key=lambda header: len(header.columns))]
    for header in books:
        _check_against_plant(header, names)
        missing = _missing(header)[: None if not ids_suffice else "id" not in header.columns]
        if faults := [*header.faults, *missing, *_unit_of_work(header, reading), *filter(None, [header.grid.fault])]:
            raise BadFile(path, *faults, *header.ignored())
    return books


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


def _check_against_plant(header: Header, names: Names) -> None:
    """A header such as Machine, Stage or Item may be about something that the plant does not describe."""
    columns = header.columns
    guessed = {name for name, meaning in header.meanings.items() if meaning.rank >= 0 and name in columns}
    for name in guessed & {"line", f"{OF_STEP}line"}:
        cells = {names.lines.spelt(text) for text in header.below(columns[name]) if text}
        if cells and cells.isdisjoint(names.lines.names):
            header.pass_over(name, f"as it names none of the plant's lines{names.lines.hint(min(cells))}")
    if "stage" in columns and not names.stages.names and any(header.below(columns["stage"])) and not header.is_export:
        header.pass_over("stage", "as the plant's lines have no stages")
    if "step" in guessed and "family" in columns and "id" in columns and not names.stages.names:
        ids = header.below(columns["id"])
        if all(ids) and len(set(ids)) == len(ids) and not any(name.startswith(OF_STEP) for name in columns):
            header.pass_over("step", "as no order has a second row")
    if "product" in header.rivals and header.meanings["product"].rank >= PLAIN:
        first = columns["product"]
        for column in (first, *header.rivals["product"]):
            if any(names.product(text) in names.products for text in header.below(column)):
                header.pass_over("product", f"as {header.name(column)} gives product")
                columns["product"] = column
                del header.passed_over[column]
                break
