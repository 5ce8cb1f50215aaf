"""When a line works: its shifts and overtime, less its stops."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from events.execution.progress import Entry
from events.ledger.facts import BALANCE
from events.lines.estimates import expected_end
from events.lines.history import PRESENT, LineHistory, Stop, Terms
from events.lines.projection import LINES, history
from events.lines.shifts import clock_of
from events.state import PlantState
from scheduler.fields import localise, minutes_between
from scheduler.worktime import Clock, Span


def clock_from(state: PlantState, line: str, since: datetime, terms: Terms | None = None) -> Clock:
    """By default, with the shifts that the line had then."""
    known = history(state, line, since)
    terms = terms or known.terms_at((since, PRESENT[1]))
    return clock_of(state, terms, since, known.overtime, _lost_minutes(state, known, since, state.now))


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
    known = state.lines[line]
    ends = (s._replace(until=expected_end(state, known, s, by or state.now)) for s in known.stops_from(state.now))
    return sorted(stop for stop in ends if stop.until > max(stop.since, state.instant))


def _lost_minutes(state: PlantState, known: LineHistory, since: datetime, now: datetime) -> Iterator[Span]:
    """The stops in whole minutes. Seconds are carried from one to the next, so that short stops add up."""
    lost, reached, free = 0.0, 0.0, 0
    for stop in sorted(known.stops_from(since)):
        until = expected_end(state, known, stop, now)
        begins, ends = (max((edge - since) / timedelta(minutes=1), reached) for edge in (stop.since, until))
        length = round(lost + ends - begins) - round(lost) if (ends - begins) % 1 else int(ends - begins)
        lost, reached, free = (lost + ends - begins) % 1, ends, max(int(begins), free)
        yield free, (free := free + length)
