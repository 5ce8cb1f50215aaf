"""What a planner said of one file, for the next that has the same headers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from pydantic import Field, field_validator

from config.text import BadFile
from connector.sheets.columns import HEADER_WITHIN
from connector.sheets.dates import DateOrder
from connector.sheets.grid import MOST_COLUMNS
from connector.sheets.reading import Reading, WorkUnit, mapped_columns
from connector.sheets.source import Source
from connector.sheets.values import DecimalMark, squeezed
from scheduler.fields import Name, Record

MOST_KEPT = 20


class Remembered(Record):
    """A file's headers, and the flags of `lineshift import` that go with them."""

    titles: list[Name] = Field(min_length=1, max_length=MOST_COLUMNS)
    column: list[str] = Field(default=[], max_length=MOST_COLUMNS)
    sheet: Name | None = None
    encoding: Name | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    work_unit: WorkUnit | None = None

    @field_validator("column")
    @classmethod
    def _are_known_fields(cls, pairs: list[str]) -> list[str]:
        mapped_columns(pairs)
        return [pair[:250] for pair in pairs]

    @property
    def key(self) -> set[str]:
        """Neither the order of the columns nor the spelling of their headers counts."""
        return set(map(squeezed, self.titles)) - {""}


def with_latest(kept: Sequence[Remembered], latest: Remembered) -> list[Remembered]:
    return [latest, *(other for other in kept if other.key != latest.key)][:MOST_KEPT]


def recalled(source: Source, kept: Sequence[Remembered], given: Reading) -> Reading | None:
    """The reading of an earlier file with these headers, if there is one. What is `given` now outranks it."""
    for earlier in kept:
        with suppress(BadFile):
            if sheets := _sheets_headed(source, given.encoding or earlier.encoding, earlier.key):
                titles = set(map(squeezed, given.columns.values()))
                columns = {name: t for name, t in mapped_columns(earlier.column).items() if squeezed(t) not in titles}
                return replace(
                    given,
                    columns=columns | dict(given.columns),
                    sheet=given.sheet or (earlier.sheet if earlier.sheet in sheets else None),
                    encoding=given.encoding or earlier.encoding,
                    decimal=given.decimal or earlier.decimal,
                    date_order=given.date_order or earlier.date_order,
                    work_unit=given.work_unit or earlier.work_unit,
                    is_confirmed=True,
                )
    return None


def _sheets_headed(source: Source, encoding: str | None, key: set[str]) -> list[str | None]:
    return [
        grid.sheet
        for grid in source.grids(encoding)
        if any(set(map(squeezed, row.values())) - {""} == key for row in islice(grid.rows.values(), HEADER_WITHIN))
    ]
