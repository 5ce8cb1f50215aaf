"""A plant as one Excel workbook, with a sheet for each table."""

import io
from collections.abc import Container, Iterable, Iterator
from datetime import date
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from config.files import read_plant
from config.text import BadFile, Warn
from connector.sheets.body import is_total
from connector.sheets.columns import HEADER_WITHIN
from connector.sheets.export import fill_sheet
from connector.sheets.grid import Cell, Grid
from connector.sheets.plant import cells
from connector.sheets.plant.reading import BadTables, plant_of
from connector.sheets.plant.tables import TABLES, Cells, Column, Fault, Place, Table, Tables
from connector.sheets.plant.writing import tables_of
from connector.sheets.source import Source
from connector.sheets.values import squeezed
from scheduler.plant import Plant

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_WIDEST_MATRIX = 200
_SETTINGS = ("setting", "value", "meaning")
_AS_A_LIST = [column.name for column in TABLES["Setups"].columns]


def read_any_plant(path: Path, warn: Warn) -> Plant:
    """A workbook, or a plant file in TOML or JSON."""
    return read_workbook(Source(path), warn) if path.suffix.lower() in SUFFIXES else read_plant(path, warn)


def is_a_plant(source: Source) -> bool:
    try:
        return {"plant", "lines"} <= {squeezed(grid.sheet) for grid in source.grids(None)}
    except BadFile:
        return False


def workbook_of(plant: Plant, families: Iterable[str] = ()) -> bytes:
    """`families` get a row and a column in the setup matrix, ready to be filled in."""
    from openpyxl import Workbook

    book, tables, file = Workbook(), tables_of(plant), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, table in TABLES.items():
        rows: list[list[Any]]
        if not table.key:
            rows = [[*_SETTINGS], *([c.name, _shown(c, tables[name][0]), c.meaning] for c in table.columns)]
        elif name != "Setups" or not (rows := _matrix(tables[name], families)):
            rows = [[c.name for c in table.columns], *([_shown(c, row) for c in table.columns] for row in tables[name])]
        widths = [min(max(len(str(cell or "")) for cell in column) + 4, 60) for column in zip(*rows, strict=True)]
        fill_sheet(book.create_sheet(name), rows, widths)
    book.save(file)
    return file.getvalue()


def _shown(column: Column, row: Cells) -> Cell:
    cell = row.get(column.name)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and float(f"{cell:.15g}") != cell:  # a spreadsheet would round it
        return cells.numeral(cell)
    return date.fromisoformat(cell) if cell and column.kind == "date" and cell > "1901" else cell


def _matrix(rows: list[Cells], more: Iterable[str]) -> list[list[Any]]:
    """Nothing where it would be too wide, or could be taken for the list that is then written."""
    own = {row[side] for row in rows for side in ("from", "to")}
    families = sorted(own.union(more) if len(own.union(more)) <= _WIDEST_MATRIX else own)
    if not 0 < len(families) <= _WIDEST_MATRIX or {*map(squeezed, families)} & {*_AS_A_LIST}:
        return []
    minutes = {(row.get("line"), row["from"], row["to"]): row["minutes"] for row in rows}
    lines = dict.fromkeys([None, *(row.get("line") for row in rows)])
    body = ([line, one, *(minutes.get((line, one, to)) for to in families)] for line in lines for one in families)
    return [["line", "from", *families], *body]


def read_workbook(source: Source, warn: Warn, present: Plant | None = None) -> Plant:
    """Where the workbook is of the `present` plant, a sheet that it lacks stays as it is."""
    sheets = _Sheets(present)
    for grid in source.grids(None, warn):
        sheets.read(grid)
    lacking = [name for name in TABLES if name not in sheets.tables]
    sheets.faults += [f"there is no sheet {name!r}" for name in lacking if name in ("Plant", "Lines")]
    if sheets.faults:
        raise BadFile(source.path, *sheets.faults)
    is_present = present is not None and str(cells.trimmed(sheets.tables["Plant"][0].get("id"))) == present.id
    for name in lacking:
        sheets.tables[name] = sheets.present[name] if is_present else []
        sheets.notes.append(f"there is no sheet {name!r}, so {'that stays as it is' if is_present else 'it is empty'}")
    try:
        plant, doubts = plant_of(sheets.tables)
    except BadTables as error:
        raise BadFile(source.path, *dict.fromkeys(map(sheets.told, error.faults))) from None
    for note in [*sheets.notes, *map(sheets.told, doubts)]:
        warn(f"{source.path}: {note}")
    return plant


class _Sheets:
    """Takes the tables out of the sheets, and remembers the cell that each value came from."""

    def __init__(self, present: Plant | None):
        self.present: Tables = tables_of(present) if present else {}
        self.tables: Tables = {}
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._cells: dict[Place, str] = {}

    def told(self, fault: Fault) -> str:
        table, _, column = fault.place
        return f"{self._cells.get(fault.place, f'sheet {table!r}')} ({column}): {fault.cause}"

    def read(self, grid: Grid) -> None:
        name = self._match(grid.sheet or "", TABLES, f"sheet {grid.sheet!r}", taken=self.tables)
        if name is None:
            return
        table, self.tables[name] = TABLES[name], []
        self.faults += [f"sheet {name!r}: {grid.fault}"] * bool(grid.fault)
        rows = {
            number: {column: cell for column, raw in sorted(row.items()) if (cell := cells.trimmed(raw)) is not None}
            for number, row in grid.rows.items()
        }
        wanted = table.required[0] if table.key else "setting"
        top = next((n for n in islice(rows, HEADER_WITHIN) if wanted in map(squeezed, rows[n].values())), None)
        if top is None:
            if any(rows.values()) or not table.key:
                self.faults.append(f"sheet {name!r}: no header row has a column {wanted!r}")
            return
        body = {number: row for number, row in rows.items() if number > top and row and row != rows[top]}
        if not table.key:
            self._read_settings(table, top, rows[top], body)
        elif name == "Setups" and not {"to", "minutes"} <= set(map(squeezed, rows[top].values())):
            self._read_matrix(top, rows[top], body)
        else:
            self._read_rows(table, top, rows[top], body)

    def _match(self, title: Cell, names: Iterable[str], where: str, taken: Container[str | None]) -> str | None:
        """A title that looks misspelt is a fault, since the plan would quietly go without it."""
        spellings = {squeezed(name): name for name in names}
        if (name := spellings.get(squeezed(title))) in taken:
            self.faults.append(f"{where}: {name!r} is given twice")
        elif name:
            return name
        elif close := get_close_matches(squeezed(title), spellings, n=1, cutoff=0.8):
            self.faults.append(f"{where}: {str(title)[:40]!r} is not known; did you mean {spellings[close[0]]!r}?")
        else:
            self.notes.append(f"{where}: {str(title)[:40]!r} is not known, and is ignored")
        return None

    def _columns(self, sheet: str, top: int, titles: dict[int, Cell], names: Iterable[str]) -> dict[str, int]:
        columns: dict[str, int] = {}
        for column, title in titles.items():
            if name := self._match(title, names, _address(sheet, top, column), taken=columns):
                columns[name] = column
        return columns

    def _add(self, table: str, row: dict[int, Cell], number: int, columns: dict[str, int]) -> None:
        for name, column in columns.items():
            self._cells[Place(table, len(self.tables[table]), name)] = _address(table, number, column)
        self.tables[table].append({name: row[column] for name, column in columns.items() if column in row})

    def _entries(self, table: str, titles: dict[int, Cell], body: dict[int, dict[int, Cell]]) -> Iterator[int]:
        """The numbers of the rows that are no totals."""
        known = {cell for row in self.present.get(table, ()) for cell in row.values()}
        for number, row in body.items():
            texts = [cell for cell in row.values() if isinstance(cell, str)]
            if len(texts) == 1 and is_total(texts[0]) and texts[0] not in known and number == max(body):
                self.notes.append(f"sheet {table!r}, row {number}: skipped as a total")
                continue
            if strays := sorted(row.keys() - titles.keys()):
                self.notes.append(f"{_address(table, number, strays[0])}: is under no header, and is ignored")
            yield number

    def _read_rows(self, table: Table, top: int, titles: dict[int, Cell], body: dict[int, dict[int, Cell]]) -> None:
        names = [column.name for column in table.columns]
        columns = self._columns(table.name, top, titles, names)
        if body and (absent := ", ".join(name for name in names if name not in columns)):
            self.notes.append(f"sheet {table.name!r}: these columns are not there, and are taken as empty: {absent}")
        for number in self._entries(table.name, titles, body):
            self._add(table.name, body[number], number, columns)

    def _read_matrix(self, top: int, titles: dict[int, Cell], body: dict[int, dict[int, Cell]]) -> None:
        """From the family of the row to the family of the column."""
        own = {squeezed(title): column for column, title in titles.items() if squeezed(title) in ("line", "from")}
        for number in self._entries("Setups", titles, body):
            for column, cell in body[number].items():
                if column in titles and column not in own.values() and cell not in ("-", "–", "x", "X"):
                    self._cells[Place("Setups", len(self.tables["Setups"]), "to")] = _address("Setups", top, column)
                    self._add("Setups", body[number], number, own | {"minutes": column})
                    self.tables["Setups"][-1]["to"] = titles[column]

    def _read_settings(self, table: Table, top: int, titles: dict[int, Cell], body: dict[int, dict[int, Cell]]) -> None:
        columns, names = self._columns(table.name, top, titles, _SETTINGS), [column.name for column in table.columns]
        settings: Cells = {}
        self.tables[table.name].append(settings)
        if "value" not in columns:
            self.faults.append(f"sheet {table.name!r}: the header row has no column 'value'")
            return
        for number, row in body.items():
            where = _address(table.name, number, columns["setting"])
            if columns["setting"] not in row and columns["value"] in row:
                self.faults.append(f"{where}: the value has no setting beside it")
            elif columns["setting"] in row and (name := self._match(row[columns["setting"]], names, where, settings)):
                settings[name] = row.get(columns["value"])
                self._cells[Place(table.name, 0, name)] = _address(table.name, number, columns["value"])


def _address(sheet: str, row: int, column: int) -> str:
    return f"sheet {sheet!r}, cell {get_column_letter(column + 1)}{row}"
