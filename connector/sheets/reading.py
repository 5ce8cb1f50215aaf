"""What the user has said about a file, and what the reader has to say back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from connector.sheets.dates import DateOrder
from connector.sheets.titles import FIELDS, REPEATABLE
from connector.sheets.values import DecimalMark

WorkUnit = Literal["minutes", "hours"]

MOST_NAMED = 10


@dataclass(frozen=True)
class Reading:
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    work_unit: WorkUnit | None = None
    skip_bad_rows: bool = False
    today: date = field(default_factory=date.today)  # gives a week its year
    loosely: bool = True  # whether a header may be read by its words
    is_confirmed: bool = False  # whether a planner has seen how each column is read, so that none is a guess


def mapped_columns(pairs: Sequence[str]) -> dict[str, str]:
    """From FIELD=HEADER. A field that several columns may have is kept as FIELD:HEADER."""
    mapped, fields = {}, (*FIELDS, *REPEATABLE)
    for pair in pairs:
        name, equals, title = pair.partition("=")
        if not equals or name not in fields:
            raise ValueError(f"{pair}: give FIELD=HEADER, where FIELD is one of {', '.join(fields)}")
        mapped[f"{name}:{title}" if name in REPEATABLE else name] = title
    return mapped


class Remarks:
    """Warnings. Each is said once, with the rows that it is about."""

    def __init__(self) -> None:
        self._rows: dict[str, list[str]] = defaultdict(list)

    def add(self, text: str, row: str | None = None) -> None:
        self._rows[text] += [row] if row else []

    def told(self) -> list[str]:
        return [
            f"row{'s' * (len(set(rows)) > 1)} {some(list(dict.fromkeys(rows)))}: {text}" if rows else text
            for text, rows in self._rows.items()
        ]


def some(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {more} more" * (more > 0)
