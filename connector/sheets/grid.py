"""A sheet as plain cells, whatever kind of file it came from."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scheduler.fields import MAX_ORDERS

Cell = Any  # text, a number, a date, a time, a duration, an `Unreadable` or None

MOST_ROWS = 10 * MAX_ORDERS
MOST_COLUMNS = 500


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows something in a spreadsheet, but whose value the file does not hold."""

    cause: str

    def __str__(self) -> str:
        return "?"


UNCALCULATED = Unreadable("is a formula with no stored value; open the file in a spreadsheet, recalculate and save it")


class Merge(NamedTuple):
    """A cell that spans several rows."""

    column: int
    top: int
    bottom: int


class Allowance:
    """Keeps the work of reading in proportion to the file's size, since a few bytes can stand for millions of cells."""

    def __init__(self, file_bytes: int):
        self._left = 2_000_000 + 5 * file_bytes

    def spend(self, items: int) -> None:
        self._left -= items
        if self._left < 0:
            raise ValueError("it unpacks to far more than its size suggests; copy the orders into a new workbook")

    def spend_on(self, cells: Iterable[Cell], times: int = 1) -> None:
        self.spend(times * sum(1 + len(cell) // 50 if isinstance(cell, str) else 1 for cell in cells))


@dataclass
class Grid:
    """One way to read the file: a sheet of a workbook, or a text file split at one delimiter."""

    sheet: str | None = None
    delimiter: str | None = None
    fault: str | None = None
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)  # those that hold anything; rows count from 1
    merged: set[tuple[int, int]] = field(default_factory=set)  # each row and column that repeats the cell above

    def add(self, number: int, cells: dict[int, Cell]) -> bool:
        """Whether there is room for further rows."""
        if any(cell is not None and cell != "" for cell in cells.values()):
            self.rows[number] = cells
        if len(self.rows) > MOST_ROWS:
            self.fault = f"has more than {MOST_ROWS} rows"
        return self.fault is None

    def fill_down(self, merges: Iterable[Merge], allowance: Allowance) -> None:
        """A file stores a merged cell in its top row only, but it speaks for each row beside it."""
        numbers = sorted(self.rows)
        for column, top, bottom in merges:
            if (cell := self.rows.get(top, {}).get(column)) is not None:
                below = numbers[bisect_right(numbers, top) : bisect_left(numbers, bottom + 1)]
                allowance.spend_on([cell], len(below))
                for number in below:
                    self.rows[number][column] = cell
                    self.merged.add((number, column))
