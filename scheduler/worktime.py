"""Working time: converts between minutes after `now` and minutes that a line has been open."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from itertools import accumulate

from scheduler.calendars import Calendar
from scheduler.errors import Refused
from scheduler.fields import DAY, HORIZON_DAYS, minutes_between

Span = tuple[int, int]

_FIRST_DAYS = 200


class Shifts:
    """A calendar's open spans. Laying them out is slow, so the lines on one calendar share them."""

    def __init__(self, now: datetime, zone: tzinfo, calendar: Calendar | None):
        self._now, self._zone, self._calendar = now, zone, calendar
        self._laid_out: dict[int, list[Span]] = {}

    def spans(self, days: int) -> list[Span]:
        if self._calendar is None:
            return [(0, (days + 1) * DAY)]
        if days not in self._laid_out:
            # A night shift that began yesterday may still be open.
            first = self._now.astimezone(self._zone).date() - timedelta(2)
            self._laid_out[days] = _merged(
                (minutes_between(self._now, opens), minutes_between(self._now, closes))
                for opens, closes in self._calendar.spans(first, days + 4, self._zone)
            )
        return self._laid_out[days]


class Clock:
    """One line's open spans, its shifts and overtime less its stops, laid out as far ahead as anything asks."""

    def __init__(
        self, shifts: Shifts, stops: Iterable[Span] = (), overtime: Iterable[Span] = (), days: int = _FIRST_DAYS
    ):
        self._shifts, self._stops, self._overtime = shifts, _merged(stops), _merged(overtime)
        self._lay_out(days)

    def worked_by(self, minute: int) -> int:
        """Open minutes from now to `minute`."""
        self._reach(minute)
        n = bisect_right(self._opens, minute) - 1
        return 0 if n < 0 else self._before[n] + min(minute, self._spans[n][1]) - self._opens[n]

    def start_at(self, worked: int) -> int:
        """When work resumes after `worked` open minutes: past a break that begins just then."""
        self._hold(worked + 1)
        n = bisect_right(self._before, worked) - 1
        return self._opens[n] + worked - self._before[n]

    def end_at(self, worked: int) -> int:
        """When `worked` open minutes are complete: before a break that begins just then."""
        self._hold(max(worked, 1))
        n = max(bisect_left(self._before, worked) - 1, 0)
        return self._opens[n] + worked - self._before[n]

    def holds(self, worked: int) -> bool:
        """Whether the line is open for so many minutes within the horizon."""
        while self._before[-1] < worked and self._days < HORIZON_DAYS:
            self._lay_out(self._days * 2)
        return self._before[-1] >= worked

    def spans(self, until: int) -> list[Span]:
        """The spans that open before `until`."""
        self._reach(until)
        return self._spans[: bisect_left(self._opens, until)]

    def _reach(self, minute: int) -> None:
        while minute > self._days * DAY and self._days < HORIZON_DAYS:
            self._lay_out(self._days * 2)

    def _hold(self, worked: int) -> None:
        if not self.holds(worked):
            raise Refused(f"the plan would run past the horizon of {HORIZON_DAYS} days")

    def _lay_out(self, days: int) -> None:
        self._days = min(days, HORIZON_DAYS)
        spans = self._shifts.spans(self._days)
        if self._overtime:
            # Overtime beyond the shifts laid out would seem to follow them at once.
            reach = max([self._days * DAY, *(closes for _, closes in spans[-1:])])
            spans = _merged([*spans, *((opens, min(closes, reach)) for opens, closes in self._overtime)])
        self._spans = _without(spans, self._stops)
        self._opens = [opens for opens, _ in self._spans]
        self._before = [0, *accumulate(closes - opens for opens, closes in self._spans)]


def _merged(spans: Iterable[Span]) -> list[Span]:
    """The spans from now on, in order, with those that touch joined."""
    merged: list[Span] = []
    for opens, closes in sorted((max(opens, 0), closes) for opens, closes in spans if closes > max(opens, 0)):
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(closes, merged[-1][1]))
        else:
            merged.append((opens, closes))
    return merged


def _without(spans: list[Span], stops: list[Span]) -> list[Span]:
    left, ends = [], [until for _, until in stops]
    for opens, closes in spans:
        n = bisect_right(ends, opens)
        while n < len(stops) and stops[n][0] < closes:
            left.append((opens, stops[n][0]))
            opens, n = stops[n][1], n + 1
        left.append((opens, closes))
    return [(opens, closes) for opens, closes in left if opens < closes]
