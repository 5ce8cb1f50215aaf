"""When a report was made, what it names, and the three ways in which it can fail to apply.

A handler raises one of them before it changes the state, never after.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from events.life import CLOSED
from events.state import Job, PlantState, Stamp
from scheduler.fields import floor_minute, localise

# A sender's clock and ours are compared only with this much room.
CLOCK_SKEW = timedelta(minutes=1)
# A wrong clock must not outrank every later report for long.
FURTHEST_AHEAD = timedelta(days=1)
MOST_NAMED = 5


class Rejected(Exception):
    """The event can never apply."""


class Superseded(Exception):
    """A newer report has already settled the matter."""


class NotYet(Exception):
    """The event names something that may still be on its way. Lines and plants are awaited only briefly."""

    def __init__(
        self,
        reason: str,
        *,
        briefly: bool = False,
        orders: Sequence[str] = (),
        brings: Mapping[str, Sequence[str]] | None = None,
    ):
        super().__init__(reason)
        self.briefly, self.orders = briefly, orders
        self.brings = brings or {}  # the event's own orders and steps, with what each comes after


class ByHand(str):
    """A handler's summary, where the event has itself arranged the plan and no search is to alter that."""


@dataclass(frozen=True)
class Report:
    stamp: Stamp
    received: datetime
    source: str
    may_wait: bool = True  # for the orders that its `after` names
    expected: Collection[str] = ()  # orders that the same burst is about to bring
    remarks: list[str] = field(default_factory=list)  # whatever was guessed or had no effect, for the event's note

    @classmethod
    def of(cls, time: datetime | None, received: datetime, state: PlantState, source: str) -> "Report":
        at = None if time is None else localise(time, state.plant.zone)
        if at is not None and at <= received + FURTHEST_AHEAD:
            return cls(Stamp(at=at, claimed=True), received, source)
        remarks = ["its time is more than a day ahead, and was disregarded"] * (at is not None)
        return cls(Stamp(at=received, claimed=False), received, source, remarks=remarks)

    def older_than(self, last: Stamp | None) -> bool:
        if last is None:
            return False
        if self.stamp.claimed == last.claimed:
            return self.stamp.at < last.at
        return self.stamp.at < min(last.at, self.received) - CLOCK_SKEW

    @property
    def instant(self) -> datetime:
        """When it happened, and no later than it was received."""
        return min(self.stamp.at, self.received)

    def minute(self, state: PlantState) -> datetime:
        """When it happened, and no later than now."""
        return min(localise(floor_minute(self.stamp.at), state.plant.zone), state.now)

    def say(self, *remarks: str) -> None:
        self.remarks.extend(remarks)


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {more} more" * (more > 0)


def ids(jobs: Iterable[Job]) -> str:
    return listed(job.order.id for job in jobs)


def present_name(state: PlantState, name: str) -> str:
    """A report may still use the id that an order had before it was renamed."""
    return state.renamed[name].name if name in state.renamed and not state.knows(name) else name


def known_order(state: PlantState, name: str) -> str:
    """The id of a whole order or of a step."""
    if not state.knows(name := present_name(state, name)):
        raise NotYet(f"order {name!r} is unknown", orders=[name])
    return name


def known_line(state: PlantState, line: str) -> str:
    if line not in state.lines:
        raise NotYet(f"line {line!r} is unknown", briefly=True)
    return line


def unclosed(state: PlantState, name: str, report: Report) -> list[Job]:
    """The order's steps that no report has closed. There must be one."""
    jobs = state.named(name)
    if left := [job for job in jobs if job.state not in CLOSED]:
        return left
    if any(report.older_than(job.stamps.get("closed")) for job in jobs):
        raise Superseded(f"order {name!r} is already {jobs[-1].state.value}")
    raise Rejected(f"order {name!r} is already {jobs[-1].state.value}; order-reopened brings it back")
