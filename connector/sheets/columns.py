"""Finds an order book's header row, and which column holds what."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from openpyxl.utils import get_column_letter

from connector.sheets.grid import Cell, Grid
from connector.sheets.titles import MEANINGS, OF_STEP, OWN_NAME, Meaning, meaning_of
from connector.sheets.values import squeezed, tidy

HEADER_WITHIN = 50
_MAPPED = OWN_NAME - 1
_MOULDS = ("mould", "mold", "molde", "werkzeug")
_MOST_NAMED = 3


@dataclass
class Header:
    grid: Grid
    row: int
    columns: dict[str, int] = field(default_factory=dict)
    meanings: dict[str, Meaning] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    passed_over: dict[int, str] = field(default_factory=dict)  # columns that mean something, and why they are not read
    rivals: dict[str, list[int]] = field(default_factory=dict)  # the other columns that might give each field

    @property
    def cells(self) -> dict[int, Cell]:
        return self.grid.rows[self.row]

    @property
    def fields(self) -> set[str]:
        return {name.removeprefix(OF_STEP) for name in self.columns}

    @property
    def is_export(self) -> bool:
        """Whether Lineshift wrote the file."""
        return {"order", "sequence", "end", "dayslate"} <= set(map(squeezed, self.cells.values()))

    @property
    def language(self) -> str:
        votes = Counter(language for meaning in self.meanings.values() for language in sorted(meaning.languages))
        return votes.most_common(1)[0][0] if votes else "en"

    def title(self, column: int) -> str:
        return str(self.cells[column]).strip()[:40]

    def name(self, column: int) -> str:
        return f"column {get_column_letter(column + 1)} ({self.title(column)!r})"

    def reads(self, name: str, *titles: str) -> bool:
        """Whether the field comes from one of these headers, and not by the user's word."""
        column = self.columns.get(name)
        return column is not None and self.meanings[name].rank > _MAPPED and squeezed(self.cells[column]) in titles

    def below(self, column: int) -> list[str]:
        """Each row's text in the column, which is empty where the cell is."""
        return [str(tidy(row.get(column)) or "") for n, row in self.grid.rows.items() if n > self.row]

    def pass_over(self, name: str, why: str) -> None:
        self.passed_over[self.columns.pop(name)] = why

    def ignored(self) -> list[str]:
        """Every column that is not read."""
        notes = [f"{self.name(column)} is ignored, {why}" for column, why in self.passed_over.items()]
        absent = {title: m.field for title, m in MEANINGS.items() if m.field not in self.fields}
        taken, others = {*self.columns.values(), *self.passed_over}, []
        for column, cell in self.cells.items():
            if (
                column in taken
                or not (title := squeezed(cell))
                or (self.is_export and title in ("end", "dayslate", "note"))
            ):
                continue
            close = get_close_matches(title, absent, n=1, cutoff=0.85) or [
                t for t in absent if sorted(t) == sorted(title)
            ]
            if close:
                fix = absent[close[0]]
                notes.append(
                    f"{self.name(column)} is ignored; if it is {fix}, add --column {fix}={self.title(column)!r}"
                )
            else:
                others.append(column)
        if len(others) > _MOST_NAMED:
            return [*notes, f"{len(others)} columns are ignored: {', '.join(repr(self.title(n)) for n in others)}"]
        return notes + [f"{self.name(column)} is ignored" for column in others]


def find_header(grid: Grid, mapped: Mapping[str, str]) -> Header | None:
    """Of the first rows, the one that names most fields. `mapped` is the user's header for each field, or none."""
    headers = [_read(grid, row, mapped) for row in islice(grid.rows, HEADER_WITHIN)]
    best = max(headers, key=lambda header: len(header.columns), default=None)
    return best if best and best.columns else None


def _read(grid: Grid, row: int, mapped: Mapping[str, str]) -> Header:
    header, found = Header(grid, row), []
    first_row = grid.rows.get(row + 1, {})
    for column, cell in header.cells.items():
        title = " ".join(unicodedata.normalize("NFKC", str(cell)[:200]).split())
        if chosen := [name for name, given in mapped.items() if given and squeezed(given) == squeezed(title)]:
            found += [(Meaning(name, _MAPPED), column) for name in chosen]
        elif (meaning := meaning_of(title)) and meaning.field not in mapped:
            if str(first_row.get(column)).startswith("__export__."):
                header.passed_over[column] = "as it holds Odoo's external ids"
            else:
                found.append((meaning, column))
    for meaning, column in sorted(found, key=lambda pair: pair[0].rank):
        name, first = meaning.field, header.meanings.setdefault(meaning.field, meaning)
        if (other := header.columns.setdefault(name, column)) == column:
            continue
        if meaning.rank == first.rank and meaning.rank < 0:
            both = f"{header.name(other)} and {header.name(column)}"
            header.faults.append(f"{both} both give {name}; rename one, or choose with --column {name}=HEADER")
        else:
            header.rivals.setdefault(name, []).append(column)
            header.passed_over[column] = f"as {header.name(other)} gives {name.removeprefix(OF_STEP)}"
    header.faults += [
        f"--column {name}: no header reads {title!r}"
        for name, title in mapped.items()
        if title and name not in header.columns
    ]
    _by_context(header)
    return header


def _by_context(header: Header) -> None:
    """Some headers mean another thing where the book could not do without it."""
    columns = header.columns

    if not columns.keys() & {"family", "product"} and header.reads("tools", *_MOULDS):
        columns["family"] = columns["tools"]  # a change of mould is the setup
    # Odoo's list of work orders has a row for each operation of a manufacturing order.
    titles = ("workorder", "ordemdetrabalho", "ordendetrabajo", "arbeitsauftrag")
    steps = [column for column in header.passed_over if squeezed(header.cells[column]) in titles]
    if steps and "step" not in columns and "expected_duration" in columns:
        columns["step"] = steps[0]
        del header.passed_over[steps[0]]
