"""Dates as databases give them: counted from the epoch, or standing for "no date"."""

import re
from datetime import UTC, datetime, timedelta

from scheduler.fields import FIRST_YEAR, LAST_YEAR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = re.compile(r"([+-]?\d{4,})-(\d\d)-(\d\d)|(\d{4})(\d\d)(\d\d)$")


def date_from_days(days: int) -> str | None:
    """None for Postgres's infinity, as for any date that no calendar holds."""
    try:
        return real_date((_EPOCH + timedelta(days)).date().isoformat())
    except OverflowError:
        return None


def time_from_ticks(ticks: float, a_second: int) -> str | None:
    """A TIMESTAMP has no zone: Debezium counts it as if it were UTC, and it is given back without one."""
    try:
        return real_date((_EPOCH + timedelta(seconds=ticks // a_second)).replace(tzinfo=None).isoformat())
    except OverflowError:
        return None


def real_date(text: str) -> str | None:
    """None for what fills a date column that may not be null: zeros, the epoch, 1900-01-01, 9999-12-31 and the like.

    Any other date that is out of range is more likely a slip, and is left for the event's own check to name.
    """
    if text.lstrip("+-").lower() == "infinity":
        return None
    if (found := _DAY.match(text)) is None:
        return text
    year, month, day = (int(part) for part in found.groups() if part)
    out_of_range = (year, month, day) <= (FIRST_YEAR, 1, 1) or year > LAST_YEAR
    turn_of_year = (month, day) in ((1, 1), (12, 30), (12, 31))
    return None if not 0 < year < 9999 or (out_of_range and turn_of_year) else text
