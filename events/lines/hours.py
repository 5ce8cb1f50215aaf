"""When a line works: its shifts and overtime, less its stops."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from events.execution.progress import Entry
from events.ledger.facts import BALANCE
from events.lines.history import PRESENT, LineHistory, Overtime, Stop, Terms
from events.lines.projection import LINES, history
from events.state import PlantState
from scheduler.fields import localise, minutes_between
from scheduler.worktime import Clock, Shifts, Span


def clock_from(state: PlantState, line: str, since: datetime, terms: Terms | None = None) -> Clock:
    """By default, with the shifts that the line had then."""
    known = history(state, line, since)
    terms = terms or known.terms_at((since, PRESENT[1]))
    return clock_of(state, terms, since, known.overtime, _lost_minutes(state, known, since, state.now))


def clock_of(
    state: PlantState, terms: Terms, since: datetime, overtime: list[Overtime], stops: Iterable[Span]
) -> Clock:
    zone, calendar = state.plant.zone, terms.calendar
    if (key := (since, zone, id(calendar))) not in state.cache:
        shifts = Shifts(localise(since, zone), zone, calendar and calendar.with_public_holidays(since.year))
        state.cache[key] = shifts, calendar  # which keeps its id its own
    extra = [(minutes_between(since, a), minutes_between(since, b)) for a, b in overtime if b > since]
    return Clock(state.cache[key][0], stops, extra, days=1)


def open_minutes(state: PlantState, line: str, since: datetime, until: datetime) -> int:
    """How long the line works between two times; negative where `until` is the earlier."""
    if until <= since:
        return -open_minutes(state, line, until, since) if until < since else 0
    return clock_from(state, line, since).worked_by(minutes_between(since, until))


def foreseen_minutes(state: PlantState, line: str, entry: Entry, until: datetime) -> int:
    """How long the line was to work from then on, by what had been reported up to then."""
    known, since = history(state, line, entry[0]), state.minute(entry[0])
    if known.last and known.last >= entry[0] and (known.stops_from(since) or known.overtime):
        facts = state.ledger.standing([f"line:{line}"])
        known = LINES.project(
            state, [f for f in facts if (f.at, f.number) < entry or f.kind in (BALANCE, "defined")]
        ).account
    clock = clock_of(
        state, known.terms_at((since, entry[1])), since, known.overtime, _lost_minutes(state, known, since, since)
    )
    return clock.worked_by(minutes_between(since, until))


def later_by(state: PlantState, moment: datetime, minutes: int) -> datetime:
    return localise(moment + timedelta(minutes=minutes), state.plant.zone)


def stops_ahead(state: PlantState, line: str, by: datetime | None = None) -> list[Stop]:
    """Those under way or to come, each with the end that is expected now, or by a later time."""
    ahead = state.lines[line].stops_from(state.now)
    ends = (stop._replace(until=stop.expected_end(by or state.now, state.plant.repair_minutes)) for stop in ahead)
    return sorted(stop for stop in ends if stop.until > max(stop.since, state.instant))


def _lost_minutes(state: PlantState, known: LineHistory, since: datetime, now: datetime) -> Iterator[Span]:
    """The stops in whole minutes. Seconds are carried from one to the next, so that short stops add up."""
    lost, reached, free = 0.0, 0.0, 0
    for stop in sorted(known.stops_from(since)):
        until = stop.expected_end(now, state.plant.repair_minutes)
        begins, ends = (max((edge - since) / timedelta(minutes=1), reached) for edge in (stop.since, until))
        length = round(lost + ends - begins) - round(lost) if (ends - begins) % 1 else int(ends - begins)
        lost, reached, free = (lost + ends - begins) % 1, ends, max(int(begins), free)
        yield free, (free := free + length)
