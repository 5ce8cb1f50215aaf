"""Finds an order book's header row, and which column holds what."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from connector.sheets.grid import Cell, Grid
from scheduler.validation import likely_fix

# Each field, and the other headers that are taken to mean it.
FIELDS = {
    "id": ("order", "order id", "order no", "order number"),
    "family": ("product family",),
    "product": ("item", "sku", "product id", "product code"),
    "quantity": ("qty",),
    "work_minutes": ("minutes", "work min", "work mins"),
    "work_hours": ("hours", "work h", "work hrs"),
    "work": ("duration",),
    "due": ("due date", "deadline", "delivery date"),
    "release": ("release date",),
    "late_per_day": (),
    "materials": ("material",),
    "unit": (),
    "lines": ("allowed lines",),
    "line": ("current line", "present line"),
    "sequence": ("position", "seq"),
    "start": ("start date", "planned start"),
}
HEADER_WITHIN = 50


def squeezed(header: Cell) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(header or "")).casefold())


_EXACT = {squeezed(name): name for name in FIELDS}
_ALIASES = {squeezed(alias): name for name, aliases in FIELDS.items() for alias in aliases}


@dataclass
class Header:
    grid: Grid
    row: int  # from 0
    columns: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    @property
    def cells(self) -> list[Cell]:
        return self.grid.rows[self.row]

    def name(self, column: int) -> str:
        return f"column {get_column_letter(column + 1)} ({str(self.cells[column]).strip()[:40]!r})"


def find_header(grid: Grid, mapped: Mapping[str, str]) -> Header | None:
    """Of the first rows, the one that names most fields. `mapped` is the user's header for each field."""
    headers = [_read(grid, row, mapped) for row in range(min(len(grid.rows), HEADER_WITHIN))]
    best = max(headers, key=lambda header: len(header.columns), default=None)
    return best if best and best.columns else None


def _read(grid: Grid, row: int, mapped: Mapping[str, str]) -> Header:
    header = Header(grid, row)
    names = {column: name for column, cell in enumerate(header.cells[:1000]) if (name := squeezed(cell))}
    # The user's word comes first, then a field's own name, then what merely may mean it.
    for meanings in ({squeezed(title): name for name, title in mapped.items()}, _EXACT, _ALIASES):
        settled = {*header.columns, *(mapped if meanings in (_EXACT, _ALIASES) else ())}
        for column, name in list(names.items()):
            if (meaning := meanings.get(name)) and meaning not in settled:
                if meaning in header.columns:
                    both = f"{header.name(header.columns[meaning])} and {header.name(column)}"
                    header.faults.append(
                        f"{both} both give {meaning}; rename one, or choose with --column {meaning}=HEADER"
                    )
                header.columns.setdefault(meaning, column)
                del names[column]
    absent = [name for name in FIELDS if name not in header.columns]
    for column in names:
        fix = likely_fix(str(header.cells[column]), absent)
        hint = f"; if it is {fix}, add --column {fix}={str(header.cells[column]).strip()[:40]!r}" if fix else ""
        header.ignored.append(f"{header.name(column)} is ignored{hint}")
    header.faults += [
        f"--column {name}: no header reads {title!r}" for name, title in mapped.items() if name not in header.columns
    ]
    return header
