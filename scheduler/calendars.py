"""Shifts and holidays: when a line is open, in the plant's local time."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from scheduler.fields import Record
from scheduler.public_holidays import public_holidays, require_known

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)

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
    optional_holidays: list[str] | None = Field(
        default=None,
        max_length=100,
        description="More of the country's holidays: by name, such as Carnival, or by category, such as bank.",
    )

    @field_validator("country")
    @classmethod
    def _known_country(cls, country: str | None) -> str | None:
        if country is not None:
            public_holidays(country, 2000)
        return country

    @field_validator("optional_holidays")
    @classmethod
    def _known_holidays(cls, names: list[str] | None, info: ValidationInfo) -> list[str] | None:
        if names and "country" in info.data:  # else the country has its own error
            if info.data["country"] is None:
                raise ValueError("needs a country")
            require_known(info.data["country"], names)
        return names

    def with_public_holidays(self, year: int) -> Self:
        """Spell the country's holidays out, so that a snapshot means the same under any later release."""
        if self.country is None:
            return self
        days = sorted({*self.holidays, *public_holidays(self.country, year, tuple(self.optional_holidays or ()))})
        return self.model_copy(update={"holidays": days, "country": None, "optional_holidays": None})

    @property
    def open_share(self) -> float:
        """Of a week without holidays."""
        week, reached = timedelta(), datetime.min.replace(tzinfo=UTC)
        for opens, closes in sorted(Calendar(shifts=self.shifts).spans(date(2001, 1, 1), 7, UTC)):
            week, reached = week + max(closes - max(opens, reached), timedelta()), max(closes, reached)
        return min(week / timedelta(7), 1)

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
