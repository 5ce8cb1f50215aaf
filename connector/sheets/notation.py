"""How a file writes numbers and dates: as the user says, else as its cells show, else as its language has it."""

import re
from collections.abc import Sequence

from babel.numbers import get_decimal_symbol

from connector.sheets import dates, values
from connector.sheets.body import Row
from connector.sheets.columns import Header
from connector.sheets.dates import DateOrder
from connector.sheets.grid import Cell
from connector.sheets.reading import Reading, Remarks
from connector.sheets.titles import NUMBERS, OF_STEP, PAIRS, TIMES
from connector.sheets.values import NUMERAL, DecimalMark

# How a database prints a date that has no time.
_AT_MIDNIGHT = re.compile(r"\d\d?[./]\d\d?[./]\d+ (0?0:00(:00)?|12:00(:00)? AM)")


class Notation:
    def __init__(self, header: Header, rows: Sequence[Row], reading: Reading, remarks: Remarks):
        self._reading, self._remarks, self._delimiter = reading, remarks, header.grid.delimiter
        self._is_english = header.language == "en"
        texts = {
            (name.removeprefix(OF_STEP), cell[:1000])
            for row in rows
            if not row.misshapen
            for name, cell in row.cells.items()
            if isinstance(cell, str)
        }
        numbers = [text for name, text in texts if name in NUMBERS]
        numbers += [n for text in numbers if re.search(r"[^\W\d]|\$|€", text) for n in re.findall(NUMERAL, text)]
        numbers += [n for name, text in texts if name in PAIRS for n in re.findall(rf"[=:]\s*({NUMERAL})", text)]
        self._marks = values.decimal_mark_of(numbers)
        if header.is_export and self._delimiter == "," and not self._marks:
            self._marks = ["point"]
        times = [text for name, text in texts if name in TIMES]
        dues = [text for name, text in texts if name == "due"]
        self.dues_are_days = len(dues) > 1 and all(map(_AT_MIDNIGHT.fullmatch, dues))
        self._date_order = reading.date_order or next(iter(dates.date_order_of(times)), None)
        self._writes_commas = not self._is_english and get_decimal_symbol(header.language) == ","
        self._dotted_dates = any(re.match(r"\d\d?\.\d\d?\.", text) for text in times)

    def number(self, cell: Cell, likely_up_to: float) -> float:
        """Between commas, 1.200 is a decimal only where 1,200 would pass `likely_up_to`."""
        return values.as_number(cell, self._mark(cell, likely_up_to), insist=self._reading.decimal is not None)

    def time(self, cell: Cell) -> str:
        return dates.as_time(cell, self._date_order or self._order_by_language(cell))

    def _mark(self, cell: Cell, likely_up_to: float) -> DecimalMark | None:
        if self._reading.decimal or len(self._marks) == 1:
            return self._reading.decimal or self._marks[0]
        readings = values.number_readings(cell) if isinstance(cell, str) else {}
        if len(set(readings.values())) < 2:
            return None
        if self._delimiter == ";" and self._writes_commas and not self._marks:
            self._say("numbers are read with a decimal comma", "--decimal point")
            return "comma"
        in_doubt = readings["comma"] <= likely_up_to or self._writes_commas or self._dotted_dates
        return "point" if self._delimiter == "," and "," not in cell and not in_doubt else None

    def _order_by_language(self, cell: Cell) -> DateOrder | None:
        if self._is_english or not isinstance(cell, str):
            return None
        if self._delimiter != ";" and not re.match(r"\d\d.\d\d", cell):
            return None  # a spreadsheet set to the United States saves 3/4/2027, whatever the headers' language
        if len(set(dates.day_readings(cell[:100].upper()).values())) > 1:
            self._say("dates are read day first", "--date-order mdy")
        return "dmy"

    def _say(self, inference: str, option: str) -> None:
        self._remarks.add(f"{inference}, as the headers' language suggests; if that is wrong, add {option}")
