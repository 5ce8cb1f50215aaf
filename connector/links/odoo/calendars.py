"""Odoo's working hours and leaves, as calendars and stops."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from connector.links.erp import Span
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.values import moment, name_of
from scheduler.calendars import WEEKDAYS, Calendar, Shift
from scheduler.fields import DAY, ceil_minute, floor_minute

_ALWAYS = [Shift(days=list(WEEKDAYS), start="00:00", end="24:00")]


def calendar_of(row: Row, records: Records, zone: ZoneInfo, now: datetime, warnings: list[str]) -> Calendar:
    name = name_of(row)
    rows = [
        hours
        for hours in records.attendances.values()
        if hours["calendar_id"] == row["id"] and hours["day_period"] != "lunch" and not hours["display_type"]
    ]
    minutes = _minutes_of_week(rows)
    if row["two_weeks_calendar"]:
        first, second = (_minutes_of_week([hours for hours in rows if hours["week_type"] == week]) for week in "01")
        minutes = first & second or minutes
        which = "only the hours that both weeks have" if first & second else "the hours of both, every week,"
        warnings.append(f"working hours {name!r} alternate between two weeks; {which} are planned")
    if row["tz"] != zone.key:
        ahead = (now.astimezone(zone).utcoffset() or timedelta()) - (
            now.astimezone(ZoneInfo(row["tz"])).utcoffset() or timedelta()
        )
        minutes = {(minute + ahead // timedelta(minutes=1)) % (7 * DAY) for minute in minutes}
        warnings.append(f"working hours {name!r} are in {row['tz']}, and are moved to {zone.key} by today's difference")
    if not minutes:
        warnings.append(f"working hours {name!r} have no fixed hours, so their work centres are taken as always open")
    closures = [leave for leave in records.leaves.values() if not leave["resource_id"] and _is_of(leave, row["id"])]
    holidays = {day for leave in closures for day in _whole_days(_span(leave), zone)}
    return Calendar(shifts=_shifts(minutes) or _ALWAYS, holidays=sorted(holidays))


def leaves_of(centre: Row, records: Records, zone: ZoneInfo) -> list[Span]:
    """Those that are not among its calendar's holidays, joined where they touch."""
    calendar = centre["resource_calendar_id"]
    spans = [
        _span(leave)
        for leave in records.leaves.values()
        if leave["resource_id"] == centre["resource_id"]
        or (not leave["resource_id"] and _is_of(leave, calendar) and not (calendar and _whole_days(_span(leave), zone)))
    ]
    joined: list[Span] = []
    for span in sorted(span for span in spans if span.until > span.since):
        if joined and span.since <= joined[-1].until:
            span = Span(joined[-1].since, max(span.until, joined.pop().until))
        joined.append(span)
    return joined


def _is_of(leave: Row, calendar: int) -> bool:
    return leave["calendar_id"] in (False, calendar)


def _span(leave: Row) -> Span:
    return Span(floor_minute(moment(leave["date_from"])), ceil_minute(moment(leave["date_to"])))


def _whole_days(span: Span, zone: ZoneInfo) -> list[date]:
    since, until = (at.astimezone(zone) for at in span)
    if since.time() != time() or until.time() != time() or until - since > timedelta(days=366):
        return []
    return [since.date() + timedelta(n) for n in range((until.date() - since.date()).days)]


def _minutes_of_week(rows: list[Row]) -> set[int]:
    def minute(hour: float) -> int:
        return DAY if hour > 23.98 else round(hour * 60)  # Odoo's form ends a day at 23:59

    return {
        int(row["dayofweek"]) * DAY + n for row in rows for n in range(minute(row["hour_from"]), minute(row["hour_to"]))
    }


def _shifts(minutes: set[int]) -> list[Shift]:
    """None crosses midnight, so a holiday closes just its own day, as in Odoo."""
    starts = sorted(n for n in minutes if n - 1 not in minutes or n % DAY == 0)
    ends = sorted(n + 1 for n in minutes if n + 1 not in minutes or (n + 1) % DAY == 0)
    days = defaultdict(list)
    for start, end in zip(starts, ends, strict=True):
        days[start % DAY, end - start // DAY * DAY].append(WEEKDAYS[start // DAY])
    return [Shift(days=on, start=_clock(start), end=_clock(end)) for (start, end), on in days.items()]


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
