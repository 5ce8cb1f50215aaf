"""Reads a cell as a date or a time. Raises ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Literal

from babel.dates import get_day_names, get_month_names

from connector.sheets.grid import Cell
from connector.sheets.values import LANGUAGES, squeezed

DateOrder = Literal["dmy", "mdy"]

_CLOCK = re.compile(
    r"(?:,?\s+(?:(?:AT|[AÀ]S|A LAS|UM|-)\s+)?|(?<=\d)T)(\d{1,2})(?:[:H](\d\d)|(?=\s*(?:H|UHR|[AP]\.? ?M)))"
    r"(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([AP])\.? ?M\.?|UHR|H|HS|HRS)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$"
)
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})[-/.] ?(\d{1,4})\.?")
_WEEK = re.compile(r"(?:(\d{4})[-/ ]*)?(?:KW|CW|WK?|WEEK|SEM|SEMANA|WOCHE)[-. ]*(\d\d?)(?:[-/., ]+(\d{4}|\d\d))?")
_FILLERS = {"de", "del", "of", "the", "den", "st", "nd", "rd", "th", "o", "feira"}
# What ERPs write for "no date".
_NO_DATE = re.compile(r"(00[-./]00[-./]0000|0000-00-00|0{8}|31[-./]12[-./]9999|12/31/9999|9999-?12-?31)([ T].*)?|False")
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())


def is_no_date(cell: Cell) -> bool:
    return bool(_NO_DATE.fullmatch(str(cell)))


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
    text = str(cell)[:100].upper().strip('"')  # a database's dump may quote it twice
    clock, readings = _CLOCK.search(text), day_readings(text)
    if not readings and any(day_readings(f"{text.rstrip('.')}{mark}2000") for mark in "/ "):
        raise ValueError(f"{str(cell)[:40]!r} has no year")
    if not readings or (order and order not in readings):
        raise ValueError(
            f"{str(cell)[:40]!r} is not a date" + (f" in {order} order, as the others are" if readings else "")
        )
    if not order and len(set(readings.values())) > 1:
        either = " or ".join(f"{day.day} {day:%B}" for day in readings.values())
        raise ValueError(f"{cell!r} may be {either}; say which with --date-order dmy or --date-order mdy")
    day = readings[order] if order else next(iter(readings.values()))
    return _at(day, clock) if clock else day.isoformat()


def as_week(cell: Cell, today: date) -> date | None:
    """The Monday of an ISO week such as KW 11. With no year, it is the nearest."""
    if not (found := _WEEK.fullmatch(str(cell)[:100].upper())):
        return None
    given, mondays = found[1] or found[3], []
    for year in [int(given) + 2000 * (len(given) == 2)] if given else range(today.year - 1, today.year + 2):
        with suppress(ValueError):
            mondays.append(date.fromisocalendar(year, int(found[2]), 1))
    return min((day for day in mondays if given or abs(day - today).days < 190), default=None)


def date_order_of(cells: Iterable[Cell]) -> list[DateOrder]:
    """The orders that some cell can only be read in."""
    readings = (day_readings(cell[:100].upper()) for cell in cells if isinstance(cell, str))
    return sorted({order for reading in readings if len(reading) == 1 for order in reading})


@lru_cache(maxsize=10_000)
def day_readings(text: str) -> dict[DateOrder, date]:
    text = _CLOCK.sub("", text)
    readings = {}
    # "mar" is a month, and Tuesday in Spanish.
    for order, (year, month, day) in (_candidates(text) or _candidates(_without_weekday(text))).items():
        with suppress(ValueError, OverflowError):
            readings[order] = date(year, month, day)
    return readings


def _candidates(text: str) -> dict[DateOrder, tuple[int, int, int]]:
    if found := _NUMERIC_DAY.fullmatch(text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return {"dmy": (first, second, third), "mdy": (first, second, third)}
        if len(found[4]) not in (2, 4):
            return {}
        year = third + 2000 * (len(found[4]) == 2)
        if found[2] == ".":  # no country writes month first with dots
            return {"dmy": (year, second, first)}
        return {"dmy": (year, second, first), "mdy": (year, first, second)}
    if re.fullmatch(r"\d{8}", text):
        return dict.fromkeys(("dmy", "mdy"), (int(text[:4]), int(text[4:6]), int(text[6:])))
    words = [word for word in map(squeezed, re.findall(r"\d+|[^\W\d]+", text)) if word not in _FILLERS]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) != 3 or len(numbers) != 2 or not (month := _months().get(words[0]) or _months().get(words[1])):
        return {}
    day, digits = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(digits) not in (2, 4):
        return {}
    return dict.fromkeys(("dmy", "mdy"), (int(digits) + 2000 * (len(digits) == 2), month, int(day)))


def _without_weekday(text: str) -> str:
    found = re.match(r"([^\W\d]+(?:-FEIRA)?)[., ]+(.*)", text)
    return found[2] if found and squeezed(found[1]) in _weekdays() else text


@cache
def _months() -> dict[str, int]:
    months = {"mrz": 3, "maerz": 3}  # Windows, and keyboards without umlauts
    for locale in (*LANGUAGES, "en_GB", "de_AT", "es_MX", "es_PE"):
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                months |= {squeezed(name): n for n, name in get_month_names(width, context, locale).items()}
    return months


@cache
def _weekdays() -> set[str]:
    return {
        squeezed(name)
        for language in LANGUAGES
        for width in ("wide", "abbreviated", "short")
        for name in get_day_names(width, locale=language).values()
    }


def _at(day: date, clock: re.Match[str]) -> str:
    hour, minute, second, half, offset = clock.groups()
    hour = int(hour) % 12 + 12 * (half == "P") if half else int(hour)
    if hour == 24 and not int(minute or 0) and day < date.max:  # SAP's end of a day
        day, hour = day + timedelta(1), 0
    return f"{day}T{hour:02}:{minute or '00'}:{second or '00'}{'Z' if offset == 'UTC' else offset or ''}"
