"""Each kind of value as a cell, and back. Reading raises ValueError with the cause."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from babel.dates import get_day_names

from connector.sheets import dates, values
from connector.sheets.grid import Cell, Unreadable
from connector.sheets.plant.tables import Column
from connector.sheets.statuses import yes_or_no
from connector.sheets.values import LANGUAGES, NOTHING, number_readings, squeezed
from scheduler.calendars import WEEKDAYS

# A name in quotes may hold anything, with its own quotes doubled.
_QUOTED = r'"(?P<quoted>(?:[^"]|"")+)"'
_NAME = re.compile(rf"\s*(?:{_QUOTED}|(?P<bare>[^;,|\n]*))\s*(?:[;,|\n]|$)")
_AMOUNT = r"(?P<number>[^;,|\n]+(?:,\d+(?= *(?:[;|\n]|, |$)))?)"  # perhaps with a decimal comma
_PAIR = re.compile(rf"\s*(?:{_QUOTED}|(?P<bare>[^;|\n=:]+))\s*[=:] *{_AMOUNT} *(?:[;,|\n]\s*|$)")
_CLOCK = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::00)?|(?= ?[aph]))(?: ?([ap])\.?m\.?| ?h| uhr)?", re.IGNORECASE)
_RANGE = re.compile(r"(.+?)(?:\s*[-–]\s*(?!feira)| (?:to|a|bis) )(.+)", re.IGNORECASE)


def written(value: Any) -> Cell:
    if isinstance(value, dict):
        return "; ".join(f"{_quoted(name)}={numeral(amount)}" for name, amount in value.items())
    if isinstance(value, list):
        return "; ".join(map(_quoted, value)) or NOTHING
    if isinstance(value, date):
        return value.isoformat()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def numeral(number: float) -> str:
    """As text that can be read in one way only: 1.125 would be over a thousand in Brazil."""
    text = repr(written(number))
    return text + "0" * (len(set(number_readings(text).values())) > 1)


def _quoted(name: str) -> str:
    needs_quotes = re.search(r'[;,|=:"]', name) or squeezed(name) in ("", NOTHING)
    return '"' + name.replace('"', '""') + '"' if needs_quotes else name


def trimmed(cell: Cell) -> Cell:
    """None for an empty cell. Unlike an order book's, a plant's text is taken letter for letter."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff") or None
    return values.tidy(cell)


def read(column: Column, cell: Cell) -> Any:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if column.kind == "choice":
        return str(cell).casefold()
    readers = {"number": _number, "flag": _flag, "names": _names, "pairs": _pairs}
    return (readers | {"date": _date, "time": _time, "days": _days}).get(column.kind, values.as_name)(cell)


def _number(cell: Cell) -> float:
    readings = number_readings(cell) if isinstance(cell, str) else {}
    if len(set(readings.values())) > 1:
        small, large = sorted(readings.values())
        raise ValueError(f"{cell!r} may be read in two ways; write {numeral(small)} or {numeral(large)}")
    return values.as_number(cell, None)


def _flag(cell: Cell) -> bool:
    if (answer := yes_or_no(cell)) is None:
        raise ValueError(f"{str(cell)[:40]!r} is neither yes nor no")
    return answer


def _items(pattern: re.Pattern[str], cell: Cell) -> Iterator[tuple[str, re.Match[str]]]:
    text, at = re.sub(r"\s{100,}", " ", values.intact(cell)), 0  # the patterns are slow on long runs of spaces
    if '"' not in text and squeezed(text) in ("", NOTHING):
        return
    while at < len(text):
        if not (found := pattern.match(text, at)):
            raise ValueError(f"{text[at : at + 40]!r} is not a name with a number; write such as leather=42.5; glue=3")
        if name := found["quoted"].replace('""', '"') if found["quoted"] else found["bare"].strip():
            yield name, found
        at = found.end()


def _names(cell: Cell) -> list[str]:
    return [name for name, _ in _items(_NAME, cell)]


def _pairs(cell: Cell) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for name, found in _items(_PAIR, cell):
        if name in pairs:
            raise ValueError(f"{name!r} is given more than once")
        pairs[name] = _number(found["number"].strip())
    return pairs


def _date(cell: Cell) -> str:
    if len(set(dates.day_readings(str(cell)[:100].upper()).values())) > 1:
        raise ValueError(f"{cell!r} may be day first or month first; write it as 2027-12-25")
    text = dates.as_time(cell, None).removesuffix("T00:00:00")
    if "T" in text:
        raise ValueError("has a time of day, and a holiday is a whole day")
    return text


def _time(cell: Cell) -> str:
    if isinstance(cell, float) and 0 < cell < 1:  # how a spreadsheet stores a time
        cell = timedelta(days=cell)
    elif isinstance(cell, datetime) and cell == datetime(1900, 1, 1, tzinfo=cell.tzinfo):
        cell = timedelta(days=1)
    elif isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if not isinstance(cell, str) or not (clock := _CLOCK.fullmatch(" ".join(cell.split()))):
        raise ValueError(f"{str(cell)[:40]!r} is not a time of day, such as 06:00")
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "p") if clock[3] else int(clock[1])
    return f"{hour:02}:{clock[2] or '00'}"


def _days(cell: Cell) -> list[str]:
    days: list[str] = []
    for item in _names(cell):
        span = _RANGE.fullmatch(item)
        first, last = (_day(name) for name in (span.groups() if span else (item, item)))
        days += [WEEKDAYS[(first + n) % 7] for n in range((last - first) % 7 + 1)]
    return days


def _day(name: str) -> int:
    if (number := _day_numbers().get(squeezed(name).removesuffix("feira"))) is None:
        raise ValueError(f"{name[:40]!r} is not a day of the week; write such as mon-fri; sun")
    return number


@cache
def _day_numbers() -> dict[str, int]:
    names = (get_day_names(width, locale=language) for language in LANGUAGES for width in ("wide", "abbreviated"))
    return {squeezed(name).removesuffix("feira"): number for days in names for number, name in days.items()}
