"""Finds an order book's header row, and which column holds what."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from openpyxl.utils import get_column_letter

from connector.sheets.grid import Cell, Grid
from connector.sheets.reading import Reading
from connector.sheets.titles import (
    EXTRA,
    LOOSE,
    MEANINGS,
    OF_STEP,
    OWN_NAME,
    PER_PIECE,
    PLAIN,
    REPEATABLE,
    STEP_TIMES,
    WORK_FIELDS,
    Meaning,
    meaning_of,
)
from connector.sheets.values import squeezed, tidy
from connector.sheets.wording import words_of
from scheduler.fields import MAX_EXTRA_COLUMNS

HEADER_WITHIN = 50
_MAPPED = OWN_NAME - 1
_MOULDS = ("mould", "mold", "molde", "werkzeug")
_OTHERS_IDS = ("po", "pono", "ponumber", "name")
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
    roles: dict[int, str] = field(default_factory=dict)  # the columns that have one of `REPEATABLE`
    notes: list[str] = field(default_factory=list)  # what was inferred of the book's layout

    @property
    def cells(self) -> dict[int, Cell]:
        return self.grid.rows[self.row]

    @property
    def fields(self) -> set[str]:
        return {name.removeprefix(OF_STEP) for name in self.columns}

    @property
    def gives_work(self) -> bool:
        return bool(self.fields & {*WORK_FIELDS, *PER_PIECE} or self.operations)

    @property
    def operations(self) -> dict[int, str]:
        """The columns that each hold one operation's time, with the field that says in which unit."""
        return {column: STEP_TIMES[role] for column, role in sorted(self.roles.items()) if role in STEP_TIMES}

    @property
    def is_export(self) -> bool:
        """Whether Lineshift wrote the file."""
        return {"order", "sequence", "end", "dayslate"} <= set(map(squeezed, self.cells.values()))

    @property
    def language(self) -> str:
        votes = Counter(language for meaning in self.meanings.values() for language in sorted(meaning.languages))
        return votes.most_common(1)[0][0] if votes else "en"

    def title(self, column: int) -> str:
        return self.full_title(column)[:40]

    def full_title(self, column: int) -> str:
        return _one_line(tidy(self.cells[column]) or "")

    def name(self, column: int) -> str:
        return f"column {get_column_letter(column + 1)} ({self.title(column)!r})"

    def reads(self, name: str, *titles: str) -> bool:
        """Whether the field comes from one of these headers, and not by the user's word."""
        column = self.columns.get(name)
        return column is not None and self.meanings[name].rank > _MAPPED and squeezed(self.cells[column]) in titles

    def is_loose(self, name: str) -> bool:
        return name in self.columns and self.meanings[name].rank >= LOOSE

    def is_mapped(self, name: str) -> bool:
        return name in self.columns and self.meanings[name].rank == _MAPPED

    def lend(self, name: str, to: str) -> None:
        """The column of one field gives another too."""
        self.columns[to], self.meanings[to] = self.columns[name], self.meanings[name]._replace(field=to)

    def below(self, column: int) -> list[str]:
        """Each row's text in the column, which is empty where the cell is."""
        return [str(tidy(row.get(column)) or "") for n, row in self.grid.rows.items() if n > self.row]

    def pass_over(self, name: str, why: str) -> None:
        self.passed_over[self.columns.pop(name)] = why

    def unread(self) -> list[int]:
        """The columns with a header that means nothing here."""
        taken = {*self.columns.values(), *self.passed_over, *self.roles}
        own = ("", "end", "dayslate", "note") if self.is_export else ("",)
        return [column for column, cell in self.cells.items() if column not in taken and squeezed(cell) not in own]

    def extras(self) -> dict[int, str]:
        """The title of each column whose text is kept with the orders."""
        chosen = [column for column, role in self.roles.items() if role == "extra"]
        rivals = [column for name in ("id", "product", "due", "customer") for column in self.rivals.get(name, ())]
        others = sorted({*self.unread(), *rivals} - {*self.columns.values()})
        filled = (column for column in (*chosen, *others) if any(self.below(column)))
        return {column: self.full_title(column).removeprefix(EXTRA) for column in islice(filled, MAX_EXTRA_COLUMNS)}

    def guessed(self) -> list[str]:
        """The columns that no listed header names."""
        loose = {column: name for name, column in reversed(self.columns.items()) if self.is_loose(name)}
        pairs = ", ".join(f"{self.title(column)!r} as {name}" for column, name in sorted(loose.items()))
        return [f"read by their words: {pairs}"] * bool(loose)

    def ignored(self) -> list[str]:
        """Every column that has no effect on the plan, unless the user has said so."""
        notes = [f"{self.name(column)} is ignored, {why}" for column, why in self.passed_over.items()]
        absent = {title: m.field for title, m in MEANINGS.items() if m.field not in self.fields and m.rank < LOOSE}
        others = []
        for column in self.unread():
            title = squeezed(self.cells[column])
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
            titles = ", ".join(repr(self.title(column)) for column in others)
            return [*notes, f"{len(others)} columns are ignored in planning: {titles}"]
        return notes + [f"{self.name(column)} is ignored in planning" for column in others]


def find_header(grid: Grid, reading: Reading) -> Header | None:
    """Of the first rows, the one that names most fields."""
    headers = [_read(grid, row, reading) for row in islice(grid.rows, HEADER_WITHIN)]
    best = max(headers, key=lambda header: len(header.columns), default=None)
    return best if best and best.columns else None


def _one_line(cell: Cell) -> str:
    text = unicodedata.normalize("NFC", str(cell)[:200])
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())[:200]


def _read(grid: Grid, row: int, reading: Reading) -> Header:
    header, found, mapped = Header(grid, row), [], reading.columns
    first_row, titles = grid.rows.get(row + 1, {}), {column: header.full_title(column) for column in header.cells}
    given = {name: _columns_headed(titles, title) for name, title in mapped.items() if title}
    for column, title in titles.items():
        chosen = [name.partition(":")[0] for name, columns in given.items() if column in columns]
        if chosen and chosen[0] in REPEATABLE:
            header.roles[column] = chosen[0]
        elif chosen:
            found += [(Meaning(name, _MAPPED), column) for name in chosen if name not in REPEATABLE]
        elif title.startswith(EXTRA):
            header.roles[column] = "extra"
        elif (meaning := meaning_of(title)) and meaning.field not in mapped:
            if meaning.rank >= LOOSE and not reading.loosely:
                continue
            if str(first_row.get(column)).startswith("__export__."):
                header.passed_over[column] = "as it holds Odoo's external ids"
            else:
                found.append((meaning, column))
    for meaning, column in sorted(found, key=lambda pair: pair[0].rank):
        name, first = meaning.field, header.meanings.setdefault(meaning.field, meaning)
        if (other := header.columns.setdefault(name, column)) == column:
            continue
        if meaning.rank == first.rank < 0 and header.below(other) != header.below(column):
            both = f"{header.name(other)} and {header.name(column)}"
            header.faults.append(f"{both} both give {name}; rename one, or choose with --column {name}=HEADER")
        else:
            header.rivals.setdefault(name, []).append(column)
            header.passed_over[column] = f"as {header.name(other)} gives {name.removeprefix(OF_STEP)}"
    header.faults += [
        f"--column {name.partition(':')[0]}: no header reads {mapped[name]!r}" for name in given if not given[name]
    ]
    _by_context(header)
    return header


def _columns_headed(titles: dict[int, str], wanted: str) -> list[int]:
    """Part and Part # differ, where a file has both."""
    exact = [column for column, title in titles.items() if title == wanted]
    return exact or [column for column, title in titles.items() if squeezed(title) == squeezed(wanted)]


def _by_context(header: Header) -> None:
    """Some headers mean another thing where the book could not do without it."""
    columns = header.columns

    if not columns.keys() & {"family", "product"} and header.reads("tools", *_MOULDS):
        columns["family"] = columns["tools"]  # a change of mould is the setup
        header.meanings["family"] = Meaning("family", PLAIN)
    # Beside a work order's number, a PO is the customer's.
    own = [n for n in header.rivals.get("id", ()) if {"job", "work", "production"} & {*words_of(header.title(n))}]
    if own and header.reads("id", *_OTHERS_IDS):
        header.rivals["id"].append(columns["id"])
        header.pass_over("id", f"as {header.name(own[0])} gives id")
        columns["id"], header.meanings["id"] = own[0], Meaning("id", LOOSE)
        del header.passed_over[own[0]]
    # Odoo's list of work orders has a row for each operation of a manufacturing order.
    titles = ("workorder", "ordemdetrabalho", "ordendetrabajo", "arbeitsauftrag")
    steps = [column for column in header.passed_over if squeezed(header.cells[column]) in titles]
    if steps and "step" not in columns and "expected_duration" in columns:
        columns["step"], header.meanings["step"] = steps[0], Meaning("step", PLAIN)
        del header.passed_over[steps[0]]
