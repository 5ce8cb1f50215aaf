"""When a report was made, and the three ways in which it can fail to apply.

A handler raises one of them before it changes the state, never after.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from events.state import Job, PlantState, Stamp
from scheduler.fields import floor_minute, localise

# A sender's clock and ours are compared only with this much room.
CLOCK_SKEW = timedelta(minutes=1)
# A wrong clock must not outrank every later report for long.
FURTHEST_AHEAD = timedelta(days=1)


class Rejected(Exception):
    """The event can never apply."""


class Superseded(Exception):
    """A newer report has already settled the matter."""


class NotYet(Exception):
    """The event names something that may still be on its way. Lines and plants are awaited only briefly."""

    def __init__(self, reason: str, *, briefly: bool = False):
        super().__init__(reason)
        self.briefly = briefly


@dataclass(frozen=True)
class Report:
    stamp: Stamp
    received: datetime

    @classmethod
    def of(cls, time: datetime | None, received: datetime, state: PlantState) -> "Report":
        at = None if time is None else localise(time, state.plant.zone)
        if at is None or at > received + FURTHEST_AHEAD:
            return cls(Stamp(at=received, claimed=False), received)
        return cls(Stamp(at=at, claimed=True), received)

    def older_than(self, last: Stamp | None) -> bool:
        if last is None:
            return False
        if self.stamp.claimed == last.claimed:
            return self.stamp.at < last.at
        return self.stamp.at < min(last.at, self.received) - CLOCK_SKEW

    def minute(self, state: PlantState) -> datetime:
        """When it happened, and no later than now."""
        return min(localise(floor_minute(self.stamp.at), state.plant.zone), state.now)


def known_job(state: PlantState, order: str) -> Job:
    if order not in state.jobs:
        raise NotYet(f"order {order!r} is unknown")
    return state.jobs[order]


def known_line(state: PlantState, line: str) -> str:
    if line not in state.lines:
        raise NotYet(f"line {line!r} is unknown", briefly=True)
    return line


def require_unfinished(job: Job, report: Report) -> None:
    if job.status in ("completed", "cancelled"):
        outcome = Superseded if report.older_than(job.stamps.get("closed")) else Rejected
        raise outcome(f"order {job.order.id!r} is already {job.status}")
