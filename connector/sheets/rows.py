"""Reads the rows under an order book's header as orders, noting every fault by row and column."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from config.text import Warn
from connector.sheets import values
from connector.sheets.columns import Header, squeezed
from connector.sheets.grid import Cell
from connector.sheets.values import DateOrder, DecimalMark
from scheduler.fields import MAX_ORDERS, Moment, localise
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.validation import describe

WorkUnit = Literal["minutes", "hours"]

_NUMBERS = ("quantity", "work_minutes", "work_hours", "work", "late_per_day", "sequence")
_TIMES = ("due", "release", "start")
WORK_FIELDS = ("work_minutes", "work_hours", "work")
_MOMENT = TypeAdapter[datetime](Moment)


@dataclass(frozen=True)
class Reading:
    """What the user has said about the file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    work_unit: WorkUnit | None = None


class Rows:
    def __init__(self, header: Header, plant: Plant, reading: Reading, warn: Warn):
        self._header, self._plant, self._reading = header, plant, reading
        self._lines = {line.id: line for line in plant.lines}
        self._first_row: dict[str, int] = {}
        self.orders: list[OrderDraft] = []
        self.places: list[tuple[tuple[float, ...], str, str]] = []
        self.faults: list[str] = []
        rows = self._body(warn)
        marks = values.decimal_mark_of(row.get(name) for row in rows.values() for name in _NUMBERS)
        orders = values.date_order_of(row.get(name) for row in rows.values() for name in _TIMES)
        self._mark = reading.decimal or (marks[0] if len(marks) == 1 else None)
        self._date_order = reading.date_order or (orders[0] if orders else None)
        if len(rows) > MAX_ORDERS:
            self.faults.append(f"has {len(rows)} orders; the limit is {MAX_ORDERS}")
            return
        for number, row in rows.items():
            self._take(number, row)

    def _body(self, warn: Warn) -> dict[int, dict[str, Cell]]:
        """The filled cells of each row that is meant as an order, by field."""
        header, rows = self._header, {}
        titles = [values.tidy(cell) for cell in header.cells]
        for number, raw in enumerate(header.grid.rows[header.row + 1 :], header.row + 2):
            cells = [values.tidy(cell) for cell in raw]
            row = {name: cells[n] for name, n in header.columns.items() if n < len(cells) and cells[n] is not None}
            label = next((cell for cell in cells if cell is not None), None)
            if label is None or cells == titles:
                continue
            if squeezed(label) in ("total", "totals", "subtotal", "grandtotal") and not (
                "id" in row and row.keys() & {"family", "product"}
            ):
                warn(f"row {number} is a total, and is skipped")
            elif header.grid.delimiter and any(cell is not None for cell in cells[len(titles) :]):
                self.faults.append(
                    f"row {number}: has more cells than the header; quote any that hold {header.grid.delimiter!r}"
                )
            else:
                rows[number] = row
        return rows

    def _take(self, number: int, row: dict[str, Cell]) -> None:
        faults, fields = len(self.faults), {}
        work = next((name for name in WORK_FIELDS if name in row), None)
        for name, cell in row.items():
            if name not in WORK_FIELDS or name == work:
                try:
                    fields["work_minutes" if name == work else name] = self._reader(name)(cell)
                except ValueError as error:
                    self._fault(number, name, str(error))
        if (first := self._first_row.setdefault(fields.get("id", f"\0{number}"), number)) != number:
            self._fault(number, "id", f"order {fields['id']!r} is also in row {first}")
        try:
            draft = OrderDraft.model_validate(fields)
            if len(self.faults) == faults:
                self._place(number, draft, draft.completed(self._plant).family, fields)
                self.orders.append(draft)
        except ValidationError as error:
            for text in describe(error):
                name, _, cause = text.partition(": ")
                if cause != "is missing" or name not in row:
                    self._fault(number, work if name == "work_minutes" and work else name.partition("[")[0], cause)
        except ValueError as error:
            columns = self._header.columns
            wanted = ("product",) if "product" in row else ("family", "product") if "family" not in row else WORK_FIELDS
            self._fault(number, next(name for name in (*wanted, "id") if name in columns), str(error))

    def _place(self, number: int, order: OrderDraft, family: str, fields: dict[str, Any]) -> None:
        for stranger in sorted(set(order.lines or []) - self._lines.keys()):
            self._fault(number, "lines", f"the plant has no line {stranger!r}")
        if (line := fields.get("line")) is None:
            return
        if line not in self._lines:
            self._fault(number, "line", f"the plant has no line {line!r}")
        elif not self._lines[line].makes(family) or line not in (order.lines or [line]):
            self._fault(number, "line", f"order {order.id!r} of family {family!r} may not run on {line!r}")
        last = float("inf")
        self.places.append(((fields.get("sequence", last), fields.get("start", last), number), line, order.id))

    def _reader(self, name: str) -> Callable[[Cell], Any]:
        if name in WORK_FIELDS:
            return lambda cell: self._minutes(name, cell)
        if name in _NUMBERS:
            return self._number
        if name == "start":
            return self._timestamp
        if name in _TIMES:
            return lambda cell: values.as_time(cell, self._date_order)
        return values.as_names if name in ("materials", "lines") else values.as_name

    def _number(self, cell: Cell) -> float:
        # Between commas, a lone point is a decimal point; a quoted 1,234 could still be either.
        mark = self._mark or ("point" if self._header.grid.delimiter == "," and "," not in str(cell) else None)
        return values.as_number(cell, mark, insist=self._reading.decimal is not None)

    def _minutes(self, name: str, cell: Cell) -> float:
        if (minutes := values.as_duration(cell)) is not None:
            return minutes
        in_hours = name == "work_hours" or (name == "work" and self._reading.work_unit == "hours")
        # A third of an hour is saved as 0.333333, which must not come to a minute more or less.
        return round(self._number(cell) * 60, 2) if in_hours else self._number(cell)

    def _timestamp(self, cell: Cell) -> float:
        text = values.as_time(cell, self._date_order)
        try:
            return localise(_MOMENT.validate_python(text), self._plant.zone).timestamp()
        except ValidationError as error:
            raise ValueError(describe(error)[0]) from None

    def _fault(self, number: int, name: str, cause: str) -> None:
        column = self._header.columns.get(name)
        self.faults.append(f"row {number}, {name if column is None else self._header.name(column)}: {cause}")
