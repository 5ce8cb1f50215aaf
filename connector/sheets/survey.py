"""A first look at a book: how each column is read, even where the book as a whole cannot be."""

from itertools import islice

from openpyxl.utils import get_column_letter

from connector.sheets.body import Row, body
from connector.sheets.choosing import chosen_grids, likely_headers
from connector.sheets.columns import HEADER_WITHIN, Header
from connector.sheets.layouts import a_row_for_each_operation
from connector.sheets.names import Names
from connector.sheets.reading import Reading, Remarks
from connector.sheets.source import Source
from connector.sheets.values import as_text, squeezed, tidy
from scheduler.fields import Record

_SAMPLES = 3


class Column(Record):
    letter: str
    title: str
    samples: list[str]
    field: str  # or what else `--column` takes, such as extra or ignore
    is_guess: bool = False  # read by the words of its header
    why_not: str | None = None  # why it does not give the field that its header suggests


def headers_of(source: Source, reading: Reading, names: Names) -> list[Header]:
    """Where no header is known, the first of the widest rows is taken for it."""
    grids = chosen_grids(source, reading)
    if headers := likely_headers(grids, reading, names):
        return headers if headers[0].is_export else headers[:1]
    rows = [Header(grid, row) for grid in grids for row in islice(grid.rows, HEADER_WITHIN)]
    return sorted(rows, key=lambda header: -sum(tidy(cell) is not None for cell in header.cells.values()))[:1]


def columns_of(header: Header) -> list[Column]:
    fields = {column: name for name, column in reversed(header.columns.items())}
    fields = dict.fromkeys(header.extras(), "extra") | header.roles | fields
    return [
        Column(
            letter=get_column_letter(column + 1),
            title=header.full_title(column),
            samples=_samples(header, column),
            field=fields.get(column, "ignore"),
            is_guess=header.is_loose(fields.get(column, "")),
            why_not=header.passed_over.get(column),
        )
        for column, cell in header.cells.items()
        if squeezed(cell)
    ]


def rows_of(headers: list[Header], names: Names) -> list[Row]:
    rows = [row for header in headers for row in body(header, Remarks(), set()) if not row.misshapen]
    return list(a_row_for_each_operation(rows, names))


def _samples(header: Header, column: int) -> list[str]:
    cells = (tidy(row.get(column)) for number, row in header.grid.rows.items() if number > header.row)
    texts = dict.fromkeys(as_text(cell)[:60] for cell in islice((cell for cell in cells if cell is not None), 200))
    return list(texts)[:_SAMPLES]
