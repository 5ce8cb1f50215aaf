"""Shifts and holidays: when a line is open, in the plant's local time."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import Annotated, Literal, Self, get_args

import holidays
from pydantic import BeforeValidator, Field, field_validator

from scheduler.fields import Record

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
PUBLIC_HOLIDAY_YEARS = 4

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?")


def _read_weekday(value: object) -> object:
    name = value.strip().lower() if isinstance(value, str) else value
    return str(name)[:3] if name in _DAY_NAMES else name


def _read_time_of_day(value: object) -> str:
    found = _TIME_OF_DAY.fullmatch(str(value).strip())
    if not found or (int(found[1]), int(found[2])) > (24, 0):
        raise ValueError("must be a time of day from 00:00 to 24:00")
    return f"{int(found[1]):02}:{found[2]}"


TimeOfDay = Annotated[str, BeforeValidator(_read_time_of_day)]


class Shift(Record):
    """A shift whose end is 24:00, or not after its start, ends on the next day."""

    days: list[Annotated[Weekday, BeforeValidator(_read_weekday)]] = Field(min_length=1, max_length=7)
    start: TimeOfDay
    end: TimeOfDay

    @field_validator("start")
    @classmethod
    def _starts_within_the_day(cls, start: str) -> str:
        if start == "24:00":
            raise ValueError("a shift cannot start at 24:00; start it at 00:00 of the next day")
        return start


class Calendar(Record):
    shifts: list[Shift] = Field(min_length=1, max_length=100)
    holidays: list[date] = Field(default=[], max_length=10_000)
    country: str | None = Field(default=None, description="Adds the public holidays of BR, or of BR-RS.")

    @field_validator("country")
    @classmethod
    def _known_country(cls, country: str | None) -> str | None:
        if country is not None:
            _public_holidays(country, 2000)
        return country

    def with_public_holidays(self, year: int) -> Self:
        """Spell the country's holidays out, so that a snapshot means the same under any later release."""
        if self.country is None:
            return self
        days = sorted({*self.holidays, *_public_holidays(self.country, year)})
        return self.model_copy(update={"holidays": days, "country": None})

    def spans(self, first: date, days: int, zone: tzinfo) -> Iterator[tuple[datetime, datetime]]:
        """The opening and closing of each shift that starts on one of these days."""
        closed = set(self.holidays)
        hours = [
            (shift.days, time.fromisoformat(shift.start), time.fromisoformat(shift.end.replace("24:", "00:")))
            for shift in self.shifts
        ]
        for day in (first + timedelta(n) for n in range(days)):
            for weekdays, opens, closes in hours:
                if WEEKDAYS[day.weekday()] in weekdays and day not in closed:
                    last = day + timedelta(1) if closes <= opens else day
                    yield datetime.combine(day, opens, zone), datetime.combine(last, closes, zone)


@lru_cache(maxsize=64)
def _public_holidays(code: str, year: int) -> tuple[date, ...]:
    country, _, region = code.upper().partition("-")
    years = range(year - 1, year + PUBLIC_HOLIDAY_YEARS)
    unknown = ValueError("no public holidays are known for it; give an ISO 3166 code such as BR or BR-RS")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise unknown
    try:
        return tuple(holidays.country_holidays(country, subdiv=region or None, years=years))
    except NotImplementedError:
        raise unknown from None
