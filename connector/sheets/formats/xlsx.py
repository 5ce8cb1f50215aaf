"""XLSX, through openpyxl's parser of cells.

Its worksheets will not do: the quick kind knows no merged cells and cannot tell a formula without a value from an
empty cell, and the other makes an object of every cell in a merged or coloured range.
"""

import io
import re
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from connector.sheets.grid import MOST_COLUMNS, UNCALCULATED, Allowance, Cell, Grid, Merge

_MERGE_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"


def grids(data: bytes, allowance: Allowance) -> list[Grid]:
    """Of the visible sheets."""
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    sheets = _Sheets(reader, allowance)
    return [
        sheets.grid(sheet.name, reader.archive.open(part.target))
        for sheet, part in reader.parser.find_sheets()
        if sheet.state == "visible" and part.target in reader.valid_files and "chartsheet" not in part.Type
    ]


class _Sheets:
    def __init__(self, reader: Any, allowance: Allowance):
        self._book, self._strings, self._allowance = reader.wb, reader.shared_strings, allowance
        # Some programs store 0 for every formula, and ask the spreadsheet to calculate when it opens the file.
        self._zero_is_unknown = b'fullCalcOnLoad="1"' in reader.archive.read("xl/workbook.xml")
        # The zeros of an id such as 00123 may be only in its cell's format.
        digits = {
            number: len(form)
            for number, form in enumerate(self._book._number_formats, BUILTIN_FORMATS_MAX_SIZE)
            if re.fullmatch("00+", form)
        }
        self._digits = {n: digits.get(style.numFmtId) for n, style in enumerate(self._book._cell_styles)}

    def grid(self, name: str, source: IO[bytes]) -> Grid:
        book, grid, merges = self._book, Grid(name), []
        parser = WorkSheetParser(source, self._strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        for _, element in iterparse(source):
            self._allowance.spend(1)
            if element.tag == ROW_TAG:
                if not grid.add(*self._row(parser, element)):
                    break
                element.clear()
            elif element.tag == _MERGE_TAG:
                left, top, _, bottom = range_boundaries(element.attrib["ref"])
                if left and top and bottom:
                    merges.append(Merge(left - 1, top, bottom))
        grid.fill_down(merges, self._allowance)
        return grid

    def _row(self, parser: Any, row: Element) -> tuple[int, dict[int, Cell]]:
        parser.row_counter, parser.col_counter = int(float(row.get("r", parser.row_counter + 1))), 0
        cells = {}
        for element in row[:MOST_COLUMNS]:
            if not len(element) and "r" not in element.attrib:
                parser.col_counter += 1
            elif (cell := parser.parse_cell(element))["column"] <= MOST_COLUMNS:
                cells[cell["column"] - 1] = self._shown(element, cell["value"], cell["style_id"])
        filled = {column: cell for column, cell in cells.items() if cell is not None}
        self._allowance.spend_on(cell for cell in filled.values() if isinstance(cell, str) and len(cell) > 100)
        return parser.row_counter, filled

    def _shown(self, element: Element, value: Cell, style: int) -> Cell:
        if element.find(FORMULA_TAG) is not None:
            stored = element.findtext("{*}v")
            gives_empty_text = stored == "" and element.get("t") == "str"
            if (value is None and not gives_empty_text) or (stored == "0" and self._zero_is_unknown):
                return UNCALCULATED
        if type(value) is int and (digits := self._digits.get(style)):
            return str(value).zfill(digits)
        return value
