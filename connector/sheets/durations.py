"""Reads a cell as minutes of work or of waiting. Raises ValueError with the cause."""

import re
from datetime import time, timedelta

from connector.sheets.grid import Cell
from connector.sheets.measures import WITH_UNIT, time_units
from connector.sheets.notation import Notation
from connector.sheets.reading import Remarks, WorkUnit
from connector.sheets.titles import WORK_FIELDS
from connector.sheets.values import squeezed
from scheduler.fields import DAY

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_WHICH = "say which with --work-unit hours or --work-unit minutes"
_LIKELY_MINUTES = 100_000


class Durations:
    def __init__(self, notation: Notation, said: WorkUnit | None, remarks: Remarks):
        self._notation, self._said, self._remarks = notation, said, remarks

    def minutes(self, name: str, cell: Cell) -> float:
        if isinstance(cell, timedelta):
            return self._stored(name, round(cell.total_seconds() / 60, 4))
        text = cell.isoformat("seconds") if isinstance(cell, time) else str(cell)[:50]
        if clock := _CLOCK.fullmatch(text):
            first, second, third = (int(part or 0) for part in clock.groups())
            if clock[3]:
                return self._stored(name, first * 60 + second + third / 60)
            return first * 60 + second if self._leads_with_hours(name, text) else round(first + second / 60, 4)
        if (spelt := self._spelt_out(name, text)) is not None:
            return spelt
        unit = self._said if name in ("work", "setup") else name.rpartition("_")[2]
        minutes = self._in_unit(cell, {"hours": 60, "days": DAY}.get(unit or "", 1))
        if unit is None:
            raise ValueError(f"{text} may be hours or minutes; {_WHICH}")
        return minutes

    def _in_unit(self, cell: Cell, minutes_each: float) -> float:
        if minutes_each == 1:
            return self._notation.number(cell, _LIKELY_MINUTES)
        # A third of an hour is saved as 0.333333, which must not come to a minute more or less.
        return round(self._notation.number(cell, _LIKELY_MINUTES * (minutes_each < 1)) * minutes_each, 2)

    def _leads_with_hours(self, name: str, text: str) -> bool:
        if name.endswith("hours") or name == "expected_duration":  # Odoo shows minutes and seconds
            return name != "expected_duration" or self._said == "hours"
        if self._said is None:
            raise ValueError(f"{text!r} may be hours and minutes, or minutes and seconds; {_WHICH}")
        if name == "work" and self._said == "minutes":
            self._remarks.add("a time such as 1:30 is read as minutes and seconds; for hours, add --work-unit hours")
        return self._said == "hours"

    def _stored(self, name: str, minutes: float) -> float:
        """A spreadsheet stores a typed 60:00 as 60 hours, even under a header that says minutes."""
        if name not in ("work_minutes", "expected_duration") or minutes % 1 or self._said == "hours":
            return minutes
        if minutes < DAY:
            self._remarks.add("a time such as 1:30:00 is read as hours, minutes and seconds")
            return minutes
        if self._said is None:
            raise ValueError(f"holds {minutes / 60:g} hours, but may have been typed as minutes; {_WHICH}")
        return round(minutes / 60, 4)

    def _spelt_out(self, name: str, text: str) -> float | None:
        """Such as 900 min, 7h30 or 1,5 Std."""
        text = re.sub(r"(?i)(?<=\d) ?h ?([0-5]\d)$", r"h\1min", text)
        parts = [(number, time_units().get(squeezed(word), 0)) for number, word in WITH_UNIT.findall(text)]
        if not parts or WITH_UNIT.sub("", text) or not all(unit for _, unit in parts):
            return None
        if name in WORK_FIELDS and any(unit == DAY for _, unit in parts):
            raise ValueError(f"{text!r}: a day's work depends on the shifts; give hours or minutes")
        return sum(self._in_unit(number, unit) for number, unit in parts)
