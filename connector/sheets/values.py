"""Reads a cell as a name, a number or a time. Raises ValueError with the cause, and never guesses."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from time import strptime
from typing import Literal

from connector.sheets.grid import Cell

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]

_NUMBERS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?([eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?([eE][+-]?\d+)?"),
}
_CLOCK = re.compile(
    r"(?:,?\s+|T)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([AP])\.?M\.?)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$"
)
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})[-/.] ?(\d{1,4})")
_NAMED_MONTHS = (
    "%d %b %Y",
    "%d %B %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%d %b %y",
    "%a %d %b %Y",
    "%A %d %B %Y",
    "%A %B %d %Y",
)
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())
_EXCEL_ERRORS = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)|#{3,}")


def tidy(cell: Cell) -> Cell:
    """None for an empty cell; text loses its padding and the guards that spreadsheets put on it."""
    if not isinstance(cell, str):
        return cell
    text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ").strip(" \t\r\n\u200b\ufeff")
    if guarded := re.fullmatch(r"""="(.*)"|'([=+\-@0].*)""", text):
        text = guarded[1] or guarded[2] or ""
    return text or None


def as_name(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta | bool):
        raise ValueError(f"the spreadsheet has turned it into {cell}; format the column as text")
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if _EXCEL_ERRORS.fullmatch(text):
        raise ValueError(f"holds the error {text}")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
        raise ValueError(f"the spreadsheet has shortened it to {text}; format the column as text")
    return text


def as_names(cell: Cell) -> list[str]:
    return [name.strip() for name in re.split(r"[;,|\n]", as_name(cell)) if name.strip()]


def as_number(cell: Cell, mark: DecimalMark | None, *, insist: bool = False) -> float:
    """`mark` settles a number such as 1.234. With `insist`, it rules out the other way altogether."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    readings = _number_readings(str(cell))
    if mark in readings:
        return readings[mark]
    if not readings or insist:
        raise ValueError(f"{str(cell)[:40]!r} is not a number" + (f" with a decimal {mark}" if readings else ""))
    if len(set(readings.values())) > 1:
        raise ValueError(
            f"{cell!r} may be {readings['point']:g} or {readings['comma']:g}; "
            "say which with --decimal point or --decimal comma"
        )
    return next(iter(readings.values()))


def as_duration(cell: Cell) -> float | None:
    """Minutes, where the cell is written as hours and minutes; None where it is not."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds() / 60, 4)
    if found := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", str(cell)):
        return int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60
    return None


def decimal_mark_of(cells: Iterable[Cell]) -> list[DecimalMark]:
    """The marks that some cell can only be read with."""
    readings = (_number_readings(cell) for cell in cells if isinstance(cell, str))
    return sorted({mark for reading in readings if len(reading) == 1 for mark in reading})


def as_time(cell: Cell, order: DateOrder | None) -> str:
    """ISO 8601: a bare date where the cell has no time of day."""
    if isinstance(cell, str) and re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, int | float) and 20_000 < cell < 100_000:
        cell = _EXCEL_EPOCH + timedelta(seconds=round(cell * 86_400))
    if isinstance(cell, datetime):  # a spreadsheet keeps a bare date as midnight
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        return (moment.date() if moment.time() == time() else moment).isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    text = str(cell).upper()
    clock = _CLOCK.search(text)
    readings = _day_readings(text[: clock.start()] if clock else text)
    if not readings or (order and order not in readings):
        raise ValueError(
            f"{str(cell)[:40]!r} is not a date" + (f" in {order} order, as the others are" if readings else "")
        )
    if not order and len(set(readings.values())) > 1:
        either = " or ".join(f"{day.day} {day:%B}" for day in readings.values())
        raise ValueError(f"{cell!r} may be {either}; say which with --date-order dmy or --date-order mdy")
    day = readings[order] if order else next(iter(readings.values()))
    return day.isoformat() + (_time_of_day(clock) if clock else "")


def date_order_of(cells: Iterable[Cell]) -> list[DateOrder]:
    """The orders that some cell can only be read in."""
    readings = (_day_readings(_CLOCK.sub("", cell.upper())) for cell in cells if isinstance(cell, str))
    return sorted({order for reading in readings if len(reading) == 1 for order in reading})


def _number_readings(text: str) -> dict[DecimalMark, float]:
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", text)
    plain = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    has_digit = re.match(r"[+-]?[.,]?\d", text)
    return {mark: float(plain[mark]) for mark, form in _NUMBERS.items() if has_digit and form.fullmatch(text)}


def _day_readings(text: str) -> dict[DateOrder, date]:
    candidates: dict[DateOrder, tuple[int, int, int]] = {}
    if found := _NUMERIC_DAY.fullmatch(text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        year = third + 2000 * (len(found[4]) == 2)
        if len(found[1]) == 4:
            candidates = {"dmy": (first, second, third), "mdy": (first, second, third)}
        elif len(found[4]) in (2, 4):
            candidates = {"dmy": (year, second, first), "mdy": (year, first, second)}
            if found[2] == ".":  # no country writes month first with dots
                del candidates["mdy"]
    else:
        for form in ("%Y%m%d",) if len(text) == 8 and text.isdigit() else _NAMED_MONTHS:
            with suppress(ValueError):
                parts = strptime(" ".join(re.split(r"[-/., ]+", text)), form)[:3]
                candidates = {"dmy": parts, "mdy": parts}
    readings = {}
    for order, (year, month, day) in candidates.items():
        with suppress(ValueError):
            readings[order] = date(year, month, day)
    return readings


def _time_of_day(clock: re.Match[str]) -> str:
    hour, minute, second, half, offset = clock.groups()
    hour = int(hour) % 12 + 12 * (half == "P") if half else int(hour)
    return f"T{hour:02}:{minute}:{second or '00'}{'Z' if offset == 'UTC' else offset or ''}"
