"""A line is opened beyond its shifts, and that is called off."""

from events.contract.inbound import OvertimeAdded, OvertimeCancelled
from events.handlers.stops import take_back_work
from events.reports import NotYet, Rejected, Report, Superseded, known_line, listed
from events.state import PlantState, Span
from events.work import open_minutes
from scheduler import words
from scheduler.fields import localise


def add(state: PlantState, data: OvertimeAdded, report: Report) -> str:
    line = known_line(state, data.line)
    since, until = (localise(edge, state.plant.zone) for edge in (data.since, data.until))
    if until <= since:
        raise Rejected(f"until: {until.isoformat()} is not after the overtime's start, {since.isoformat()}")
    ahead = max(since, state.now)
    before = open_minutes(state, line, ahead, until)
    former = _replace(state, line, Span(since=since, until=until, stamp=report.stamp), report)
    if until <= state.now:
        report.say("that is over, so the plan stays as it is")
    elif open_minutes(state, line, ahead, until) == before and not (former and former.until > until):
        report.say(f"that adds no time: {line} is open then already, or down")
    return f"overtime on {line} from {words.when(since)} until {words.when(until)}"


def cancel(state: PlantState, data: OvertimeCancelled, report: Report) -> str:
    line, since = known_line(state, data.line), localise(data.since, state.plant.zone)
    known = state.lines[line].overtime
    if all(extra.since != since for extra in known):
        others = listed(extra.since.isoformat() for extra in known if extra.until > max(extra.since, state.now))
        raise NotYet(f"from: no overtime of {line!r} begins then (it has: {others or 'none'})", briefly=True)
    former = _replace(state, line, Span(since=since, until=since, stamp=report.stamp), report)
    if former and former.until == since:
        report.say("that was known, so nothing changes")
    return f"overtime on {line} from {words.when(since)} called off"


def _replace(state: PlantState, line: str, extra: Span, report: Report) -> Span | None:
    known = state.lines[line]
    former = next((other for other in known.overtime if other.since == extra.since), None)
    if former and report.older_than(former.stamp):
        raise Superseded(f"the overtime of line {line!r} has a later report")
    known.overtime = sorted([extra, *(other for other in known.overtime if other is not former)], key=lambda o: o.since)
    if former and extra.until < min(former.until, state.now):
        take_back_work(state, line, extra.until)
    return former
