"""A line's shifts and overtime as a clock, and as the measure of a stop's length."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from events.lines.history import PRESENT, LineHistory, Overtime, Terms
from events.state import PlantState
from scheduler.fields import localise, minutes_between
from scheduler.worktime import Clock, Shifts, Span

_MINUTE = timedelta(minutes=1)


def clock_of(
    state: PlantState, terms: Terms, since: datetime, overtime: list[Overtime], stops: Iterable[Span]
) -> Clock:
    zone, calendar = state.plant.zone, terms.calendar
    if (key := (since, zone, id(calendar))) not in state.cache:
        shifts = Shifts(localise(since, zone), zone, calendar and calendar.with_public_holidays(since.year))
        state.cache[key] = shifts, calendar  # which keeps its id its own
    extra = [(minutes_between(since, a), minutes_between(since, b)) for a, b in overtime if b > since]
    return Clock(state.cache[key][0], stops, extra, days=1)


class ShiftTime:
    """The minutes that a line would have worked since some instant, had it not stopped. Seconds count."""

    def __init__(self, state: PlantState, history: LineHistory, since: datetime):
        # From midnight, so that a day's stops share one laying out of the shifts.
        self._zero = since.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._zone = state.plant.zone
        terms = history.terms_at((since, PRESENT[1])) if history.terms else None
        always = Clock(Shifts(self._zero, UTC, None), days=1)
        self._clock = clock_of(state, terms, self._zero, history.overtime, ()) if terms else always
        self._before = self._worked_by(since)

    def until(self, moment: datetime) -> float:
        return round(self._worked_by(moment) - self._before, 6)

    def after(self, minutes: float) -> datetime | None:
        """The first whole minute by which so many have passed; None if the line never works for so long."""
        worked = math.ceil(round(self._before + minutes, 6))
        if not self._clock.holds(max(worked, 1)):
            return None
        return localise(self._zero + self._clock.end_at(worked) * _MINUTE, self._zone)

    def _worked_by(self, moment: datetime) -> float:
        whole, part = divmod((moment - self._zero) / _MINUTE, 1)
        before, after = (self._clock.worked_by(int(whole) + n) for n in (0, 1))
        return before + part * (after - before)
