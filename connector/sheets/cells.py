"""Reads each cell as its field's kind of value, in the notation that the whole file shows."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

from babel.numbers import get_decimal_symbol
from pydantic import TypeAdapter, ValidationError

from connector.sheets import dates, values
from connector.sheets.body import TIMES, Row
from connector.sheets.columns import WORK_FIELDS, Header
from connector.sheets.dates import DateOrder
from connector.sheets.grid import Cell, Unreadable
from connector.sheets.measures import PIECES, time_units
from connector.sheets.reading import Reading, Remarks
from connector.sheets.titles import OF_STEP
from connector.sheets.values import NUMERAL, DecimalMark, squeezed
from scheduler.fields import DAY, Moment, localise
from scheduler.plant import Plant
from scheduler.validation import describe

QUANTITIES = ("quantity", "quantity_done", "quantity_delivered", "quantity_left")
DURATIONS = (*WORK_FIELDS, "wait_minutes", "wait_hours")
_NUMBERS = (*QUANTITIES, *DURATIONS, "late_per_day", "sequence")
_PAIRS = ("needs", "line_minutes")

_MOMENT = TypeAdapter[datetime](Moment)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_WITH_UNIT = re.compile(rf"({NUMERAL})\s*([^\W\d]+)\.?\s*")
_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}\$|[€£]|EUR|USD|BRL) ?| ?(?:[$€£]|EUR|USD|BRL)$")


class Cells:
    def __init__(self, header: Header, rows: Sequence[Row], plant: Plant, reading: Reading, remarks: Remarks):
        self._plant, self._reading, self._remarks = plant, reading, remarks
        self._delimiter, self._language = header.grid.delimiter, header.language
        texts = [
            (name.removeprefix(OF_STEP), cell[:1000])
            for row in rows
            if not row.misshapen
            for name, cell in row.cells.items()
            if isinstance(cell, str)
        ]
        numbers = [text for name, text in texts if name in _NUMBERS]
        numbers += [n for text in numbers if re.search(r"[^\W\d]|\$|€", text) for n in re.findall(NUMERAL, text)]
        numbers += [n for name, text in texts if name in _PAIRS for n in re.findall(rf"[=:]\s*({NUMERAL})", text)]
        times = {text for name, text in texts if name in TIMES}
        self._marks = values.decimal_mark_of(numbers) or (
            ["point"] if header.is_export and self._delimiter == "," else []
        )
        self._date_order = reading.date_order or next(iter(dates.date_order_of(times)), None)
        self._dotted_dates = any(re.match(r"\d\d?\.\d\d?\.", text) for text in times)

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

    def _value(self, row: Row, name: str, cell: Cell) -> Any:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if name in DURATIONS:
            return self._minutes(name, cell)
        if name in _NUMBERS:
            return self._number(name, cell)
        if name in TIMES:
            return self._time(row, name, cell)
        if name in ("after", "tools", "needs") and squeezed(cell) in ("", values.NOTHING) and cell:
            return {} if name == "needs" else []
        if name in _PAIRS:
            return {key: self._number(name, amount) for key, amount in values.as_pairs(cell)}
        if name == "status":
            return str(cell)
        return values.as_names(cell) if name in ("materials", "lines", "after", "tools") else values.as_name(cell)

    def _number(self, name: str, cell: Cell) -> float:
        if isinstance(cell, str):
            cell = _CURRENCY.sub("", cell) if name == "late_per_day" else cell
            if name in QUANTITIES and (found := _WITH_UNIT.fullmatch(cell[:50])) and squeezed(found[2]) in PIECES:
                cell = found[1]
        return values.as_number(cell, self._mark(name, cell), insist=self._reading.decimal is not None)

    def _mark(self, name: str, cell: Cell) -> DecimalMark | None:
        if self._reading.decimal or len(self._marks) == 1:
            return self._reading.decimal or self._marks[0]
        readings = values.number_readings(cell) if isinstance(cell, str) else {}
        if len(set(readings.values())) < 2:
            return None
        writes_commas = self._language != "en" and get_decimal_symbol(self._language) == ","
        if self._delimiter == ";" and writes_commas and not self._marks:
            self._remarks.add(
                f"numbers are read with a decimal comma, as the headers suggest; {_IF_NOT} --decimal point"
            )
            return "comma"
        # Between commas a lone point is a decimal point, unless the other reading is as likely.
        as_likely = name in QUANTITIES or (
            name not in ("work_hours", "late_per_day", *_PAIRS) and readings["point"] < 100
        )
        if name == "work" and self._reading.work_unit == "hours":
            as_likely = False
        foreign = writes_commas or self._dotted_dates
        return "point" if self._delimiter == "," and "," not in cell and not as_likely and not foreign else None

    def _minutes(self, name: str, cell: Cell) -> float:
        if isinstance(cell, timedelta):
            return round(cell.total_seconds() / 60, 4)
        text = cell.isoformat("seconds") if isinstance(cell, time) else str(cell)[:50]
        unit = "hours" if name.endswith("hours") else self._reading.work_unit if name == "work" else "minutes"
        if clock := _CLOCK.fullmatch(text):
            return self._clock(name, clock)
        if (spelt := self._spelt_out(name, text)) is not None:
            return spelt
        number = self._number(name, cell)
        if unit is None:
            raise ValueError(f"is {text} minutes or hours? Say which with --work-unit")
        # A third of an hour is saved as 0.333333, which must not come to a minute more or less.
        return round(number * 60, 2) if unit == "hours" else number

    def _clock(self, name: str, clock: re.Match[str]) -> float:
        first, second, third = (int(part or 0) for part in clock.groups())
        unit = "minutes" if name == "expected_duration" else self._reading.work_unit  # Odoo shows minutes:seconds
        if clock[3] or name.endswith("hours") or unit == "hours":
            return first * 60 + second + third / 60
        if unit is None:
            raise ValueError(
                f"{clock[0]!r} may be hours and minutes, or minutes and seconds; "
                "say which with --work-unit hours or --work-unit minutes"
            )
        if name == "work":
            self._remarks.add(
                "times such as 1:30 are read as minutes and seconds; if they are not, add --work-unit hours"
            )
        return round(first + second / 60, 4)

    def _spelt_out(self, name: str, text: str) -> float | None:
        """Such as 900 min, 7h30 or 1,5 Std."""
        text = re.sub(r"(?i)(?<=\d) ?h ?([0-5]\d)$", r"h\1min", text)
        parts = _WITH_UNIT.findall(text)
        if not parts or _WITH_UNIT.sub("", text) or any(squeezed(word) not in time_units() for _, word in parts):
            return None
        units = [time_units()[squeezed(word)] for _, word in parts]
        if DAY in units and name in WORK_FIELDS:
            raise ValueError(f"{text!r}: a day's work depends on the shifts; give hours or minutes")
        kinds = ["work_minutes" if unit <= 1 else "work_hours" for unit in units]
        return round(sum(self._number(k, n) * unit for (n, _), k, unit in zip(parts, kinds, units, strict=True)), 2)

    def _time(self, row: Row, name: str, cell: Cell) -> str | float:
        if monday := dates.as_week(cell, self._reading.today):
            text = (monday + timedelta(6 * (name == "due"))).isoformat()
            self._remarks.add(
                f"{cell!r} is read as {text}, the {'end' if name == 'due' else 'start'} of that week", row.place
            )
        else:
            text = dates.as_time(cell, self._date_order or self._order_by_language(cell))
        if name != "start":
            return text
        try:
            return localise(_MOMENT.validate_python(text), self._plant.zone).timestamp()
        except ValidationError as error:
            raise ValueError(describe(error)[0]) from None

    def _order_by_language(self, cell: Cell) -> DateOrder | None:
        # 3/4/2027 between commas is what a spreadsheet set to the United States saves, whatever the headers' language.
        if (
            self._language == "en"
            or not isinstance(cell, str)
            or (self._delimiter != ";" and not re.match(r"\d\d.\d\d", cell))
        ):
            return None
        if len(set(dates.day_readings(cell[:100].upper()).values())) > 1:
            self._remarks.add(f"dates are read day first, as the headers suggest; {_IF_NOT} --date-order mdy")
        return "dmy"


_IF_NOT = "if that is wrong, add"
