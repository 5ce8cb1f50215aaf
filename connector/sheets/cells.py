"""Reads each cell of a row as its field's kind of value."""

import math
import re
from datetime import datetime, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from connector.sheets import dates, values
from connector.sheets.body import Row
from connector.sheets.durations import Durations
from connector.sheets.grid import Cell, Unreadable
from connector.sheets.measures import PIECES, WITH_UNIT
from connector.sheets.notation import Notation
from connector.sheets.reading import Reading, Remarks
from connector.sheets.statuses import yes_or_no
from connector.sheets.titles import DURATIONS, NUMBERS, OF_STEP, PAIRS, QUANTITIES, TIMES, WORK_FIELDS
from connector.sheets.values import squeezed
from scheduler.fields import Moment, localise
from scheduler.plant import Plant
from scheduler.validation import describe

_MOMENT = TypeAdapter[datetime](Moment)
_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}\$|[€£]|EUR|USD|BRL) ?| ?(?:[$€£]|EUR|USD|BRL)$")
_FORMATTED_NUMBER = re.compile(r"\d+[.,]00?|[1-9]\d{0,2}([., ]\d{3})+")


class Cells:
    def __init__(self, notation: Notation, plant: Plant, reading: Reading, remarks: Remarks):
        self._notation, self._zone, self._today, self._remarks = notation, plant.zone, reading.today, remarks
        self._durations = Durations(notation, reading.work_unit, remarks)

    def read(self, row: Row) -> None:
        """Fills in the row's values, or its faults."""
        for column, cell in row.cells.items():
            name = column.removeprefix(OF_STEP)
            prefix = column.removesuffix(name)
            if name in WORK_FIELDS and name != next(work for work in WORK_FIELDS if prefix + work in row.cells):
                continue
            try:
                if row.is_merged(column) and (name in WORK_FIELDS or (name in QUANTITIES and "step" not in row.cells)):
                    raise ValueError("is merged with the cell above, so it may be each row's or their sum; unmerge it")
                row.values[column] = self._value(row, name, cell)
            except ValueError as error:
                row.fault(column, str(error))
        if _FORMATTED_NUMBER.fullmatch(row.values.get("id", "")):
            self._remarks.add("the id looks like a formatted number, and is taken as it is written", row.place)

    def _value(self, row: Row, name: str, cell: Cell) -> Any:
        if isinstance(cell, Unreadable) and name != "customer":
            raise ValueError(cell.cause)
        if name in DURATIONS:
            return self._durations.minutes(name, cell)
        if name in QUANTITIES:
            counted = WITH_UNIT.fullmatch(cell[:50]) if isinstance(cell, str) else None
            return self._notation.number(counted[1] if counted and squeezed(counted[2]) in PIECES else cell, math.inf)
        if name in NUMBERS:
            return self._notation.number(_CURRENCY.sub("", cell) if isinstance(cell, str) else cell, 0)
        if name in TIMES:
            return self._time(row, name, cell)
        if name in ("after", "tools", "needs", "makes") and squeezed(cell) in ("", values.NOTHING):
            return {} if name in PAIRS else []
        if name in PAIRS:
            return {key: self._notation.number(amount, 0) for key, amount in values.as_pairs(cell)}
        if name in ("status", "step_status", "step_name", "customer"):
            return values.as_text(cell)
        if name == "finished":
            return self._is_finished(cell)
        return values.as_names(cell) if name in ("materials", "lines", "after", "tools") else values.as_name(cell)

    def _is_finished(self, cell: Cell) -> bool:
        """Yes or no, or the day on which it ended."""
        if (answer := yes_or_no(cell)) is None and not dates.day_readings(str(cell)[:100].upper()):
            raise ValueError(f"{str(cell)[:40]!r} is neither yes, no nor a date")
        return answer is not False

    def _time(self, row: Row, name: str, cell: Cell) -> str | float:
        if monday := dates.as_week(cell, self._today):
            text, edge = (f"{monday + timedelta(6)}", "end") if name == "due" else (f"{monday}", "start")
            self._remarks.add(f"{cell!r} is read as {text}, the {edge} of that week", row.place)
        else:
            text = self._notation.time(cell)
        if name == "due" and self._notation.dues_are_days:
            self._remarks.add("every due date has the time 0:00, so each is read as the end of its day")
            text = text.removesuffix("T00:00:00")
        if name != "start":
            return text
        try:
            return localise(_MOMENT.validate_python(text), self._zone).timestamp()
        except ValidationError as error:
            raise ValueError(describe(error)[0]) from None
