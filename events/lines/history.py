"""What a line's facts come to: how it was defined, when it stood still or worked overtime, and what began on it."""

from bisect import bisect_left, insort
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from events.execution.progress import Entry
from events.ledger.facts import Account
from events.orders.record import Start
from scheduler.calendars import Calendar
from scheduler.fields import floor_minute
from scheduler.plant import Line

NEVER = datetime(9000, 1, 1, tzinfo=UTC)
PRESENT: Entry = (NEVER, 2**62)  # after every fact


class Terms(NamedTuple):
    """What the plant's definition has said of the line since a time."""

    since: Entry  # at a whole minute
    line: Line
    calendar: Calendar | None
    overrun_minutes: int | None  # where progress must be reported


class Stop(NamedTuple):
    """Its times keep their seconds. One that was called off ends where it begins."""

    since: datetime
    until: datetime
    source: str = ""  # none where an earlier release stored it, and then it is any source's
    estimated: bool = False  # `until` is only the first guess, and it lasts until it is ended
    planned: bool = False  # it was given with both its edges
    signalled: bool = False  # by a raw state; while it is open, `until` is when it begins to count

    @property
    def reach(self) -> datetime:
        return NEVER if self.estimated else self.until

    def begins(self, moment: datetime) -> bool:
        """Users name a stop to the minute, as the snapshot shows it."""
        return moment in (self.since, floor_minute(self.since))


class Overtime(NamedTuple):
    since: datetime
    until: datetime


@dataclass
class LineHistory(Account):
    terms: list[Terms] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)  # by their reach
    overtime: list[Overtime] = field(default_factory=list)
    starts: list[Start] = field(default_factory=list)  # by their entries
    lengths: list[float] = field(default_factory=list)  # working minutes of the latest stops that had no stated end
    kept_since: datetime | None = None  # where the state holds only the recent stops, overtime and starts
    lagging: list[str] = field(default_factory=list)  # sources whose clock has jumped back

    def stops_from(self, moment: datetime) -> list[Stop]:
        """Those that had not ended before then."""
        return self.stops[bisect_left(self.stops, moment, key=lambda stop: stop.reach) :]

    def put_stop(self, stop: Stop, instead_of: Stop | None = None) -> None:
        if instead_of:
            first = bisect_left(self.stops, instead_of.reach, key=lambda stop: stop.reach)
            del self.stops[self.stops.index(instead_of, first)]
        insort(self.stops, stop, key=lambda stop: stop.reach)

    def starts_from(self, moment: datetime) -> list[Start]:
        return self.starts[bisect_left(self.starts, moment, key=lambda start: start.entry[0]) :]

    def last_start(self, before: datetime = NEVER, shown_by: tuple[str, ...] = ("report", "plan")) -> Start | None:
        earlier = range(bisect_left(self.starts, before, key=lambda start: start.entry[0]) - 1, -1, -1)
        return next((self.starts[n] for n in earlier if self.starts[n].shown_by in shown_by), None)

    def terms_at(self, entry: Entry) -> Terms:
        return next((terms for terms in reversed(self.terms) if terms.since <= entry), self.terms[0])

    def trim(self, since: datetime) -> None:
        last = [self.last_start(since, (shown_by,)) for shown_by in ("report", "plan")]
        self.starts = sorted(filter(None, last)) + self.starts_from(since)
        self.stops, self.overtime = self.stops_from(since), [extra for extra in self.overtime if extra.until >= since]
        if self.terms:  # none where all that is trimmed came before the line was defined
            self.terms = self.terms[self.terms.index(self.terms_at((since, 0))) :]
