"""The date that each open order was first given, kept until the order ends and shows how far off it was."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel

from scheduler.constraints import Constraints
from scheduler.fields import localise, minutes_between
from scheduler.learning.drift import Finish
from scheduler.worktime import Clock, Shifts

_MOST_FINISHES = 400


class FirstDate(NamedTuple):
    since: datetime  # when it was given or, if that is later, when the order could first start
    planned: datetime
    likely: datetime
    due: datetime | None
    line: str | None  # where it was to end; none once a hold or a new due date has made it no test of the plan


class FirstDates(BaseModel):
    open: dict[str, FirstDate] = {}
    finishes: list[Finish] = []

    def close(self, rules: Constraints, present: Callable[[str], str], ended: Callable[[str], datetime | None]) -> None:
        """Follow the orders to their `present` names, and learn from those that were reported to have `ended`."""
        wholes, known, self.open = {order.whole for order in rules.orders.values()}, self.open, {}
        for name, first in ((name if name in wholes else present(name), first) for name, first in known.items()):
            if name in wholes:
                self.open[name] = first
            elif first.line in rules.lines and (end := ended(name)) and (finish := _finish(rules, first, end)):
                self.finishes = [*self.finishes[1 - _MOST_FINISHES :], finish]


def _finish(rules: Constraints, first: FirstDate, end: datetime) -> Finish | None:
    zone, calendar = rules.plant.zone, rules.plant.calendars.get(rules.lines[first.line or ""].calendar or "")
    clock = Clock(Shifts(localise(first.since, zone), zone, calendar), days=1)
    planned, ended, due = (
        clock.worked_by(minutes_between(first.since, at or end)) for at in (first.planned, end, first.due)
    )
    return Finish(planned, due if first.due else None, ended) if planned and ended else None
