"""Odoo's working hours and leaves, as calendars and stops."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from connector.links.erp import Span, joined
from connector.links.odoo.client import Row
from connector.links.odoo.records import Factory
from connector.links.odoo.values import moment, name_of
from scheduler.calendars import WEEKDAYS, Calendar, Shift
from scheduler.fields import DAY, ceil_minute, floor_minute

_ALWAYS = [Shift(days=list(WEEKDAYS), start="00:00", end="24:00")]


def calendar_of(centre: Row, factory: Factory, zone: ZoneInfo, now: datetime, warnings: list[str]) -> Calendar:
    """The centre's working hours, with the holidays of its company."""
    row = factory.calendars[centre["resource_calendar_id"]]
    name, own_zone = name_of(row), ZoneInfo(row["tz"])
    if row.get("flexible_hours"):
        minutes = _flexible(row)
        daily = f"{row['hours_per_day']:g}"
        warnings.append(
            f"working hours {name!r} are flexible, so {daily} h a day are planned around noon, from Monday on"
        )
    else:
        minutes = _fixed(row, factory, str(now.astimezone(own_zone).date()), warnings)
    if row["tz"] != zone.key:
        ahead = (now.astimezone(zone).utcoffset() or timedelta()) - (
            now.astimezone(own_zone).utcoffset() or timedelta()
        )
        minutes = {(minute + ahead // timedelta(minutes=1)) % (7 * DAY) for minute in minutes}
        warnings.append(f"working hours {name!r} are in {row['tz']}, and are moved to {zone.key} by today's difference")
    if not minutes:
        warnings.append(f"working hours {name!r} have no fixed hours, so their work centres are taken as always open")
    closures = [leave for leave in factory.leaves.values() if _closes_all(leave, centre)]
    holidays = {day for leave in closures for day in _whole_days(_span(leave), zone)}
    return Calendar(shifts=_shifts(minutes) or _ALWAYS, holidays=sorted(holidays))


def leaves_of(centre: Row, factory: Factory, zone: ZoneInfo) -> list[Span]:
    """Those that are not among its calendar's holidays, joined where they touch."""
    spans = [
        _span(leave)
        for leave in factory.leaves.values()
        if leave["resource_id"] == centre["resource_id"]
        or (_closes_all(leave, centre) and not (centre["resource_calendar_id"] and _whole_days(_span(leave), zone)))
    ]
    return joined(spans)


def _fixed(calendar: Row, factory: Factory, today: str, warnings: list[str]) -> set[int]:
    name = name_of(calendar)
    rows = [
        hours
        for hours in factory.attendances.values()
        if hours["calendar_id"] == calendar["id"] and hours["day_period"] != "lunch" and not hours["display_type"]
    ]
    # Before 19, hours may hold from one date to another.
    rows = [hours for hours in rows if (hours.get("date_to") or today) >= today]
    begun = [hours for hours in rows if (hours.get("date_from") or today) <= today]
    changes = [hours["date_from"] for hours in rows if hours not in begun]
    changes += [str(date.fromisoformat(hours["date_to"]) + timedelta(1)) for hours in begun if hours.get("date_to")]
    if changes:
        warnings.append(
            f"working hours {name!r} change on {min(changes)}; until then, today's are planned for all days"
        )
    if not calendar["two_weeks_calendar"]:
        return _minutes_of_week(begun or rows)
    first, second = (_minutes_of_week([hours for hours in begun if hours["week_type"] == week]) for week in "01")
    which = "only the hours that both weeks have" if first & second else "the hours of both, every week,"
    warnings.append(f"working hours {name!r} alternate between two weeks; {which} are planned")
    return first & second or first | second


def _flexible(calendar: Row) -> set[int]:
    """As Odoo plans them, until the week's hours are used up."""
    daily, minutes = min(round(calendar["hours_per_day"] * 60), DAY), set[int]()
    weekly = round((calendar.get("full_time_required_hours") or 0) * 60) or 5 * daily
    for day in range(7):
        length = min(daily, weekly - len(minutes))
        start = day * DAY + (DAY - length) // 2
        minutes.update(range(start, start + length))
    return minutes


def _closes_all(leave: Row, centre: Row) -> bool:
    """Whether it is a leave of everything with this centre's calendar and company."""
    is_of_company = not (leave["company_id"] and centre["company_id"]) or leave["company_id"] == centre["company_id"]
    return (
        not leave["resource_id"] and is_of_company and leave["calendar_id"] in (False, centre["resource_calendar_id"])
    )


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
