"""Lines go down, and come back."""

from datetime import datetime, timedelta

from events import links
from events.contract.inbound import MachineDown, MachineUp, StopCancelled
from events.life import ENDED, ON_LINE
from events.reports import NotYet, Rejected, Report, Superseded, known_line, listed
from events.rewind import can_rewind, rewind
from events.state import PlantState, Stop
from scheduler import words
from scheduler.fields import floor_minute, localise


def down(state: PlantState, data: MachineDown, report: Report) -> str:
    line, zone = state.lines[known_line(state, data.line)], state.plant.zone
    at = report.minute(state)
    since = localise(data.since or floor_minute(report.stamp.at), zone)
    if report.older_than(line.last_up) and line.last_up and since <= line.last_up.at:
        raise Superseded(f"line {data.line!r} has come up since")
    usual = timedelta(minutes=state.plant.repair_minutes)
    until = localise(data.until or max(since, state.now) + usual, zone)
    if until <= since:
        raise Rejected(f"until: {until.isoformat()} is not after the stop's start, {since.isoformat()}")
    # A second report of one stop revises it. Other stops, such as planned maintenance, stand.
    moved = _stop_from(state, data.line, data.replaces, "replaces") if data.replaces else None
    same = [stop for stop in line.stops if stop.since == since or _both_under_way(stop, since, at, state.now)]
    if any(stop and report.older_than(stop.stamp) for stop in [*same, moved]):
        raise Superseded(f"the stop of line {data.line!r} has a later report")
    if moved and moved.since != since:
        _call_off(state, moved, report)
    line.stops = [stop for stop in line.stops if stop.since != since or stop.until > since]
    same = [stop for stop in same if stop.until > stop.since and (stop is not moved or stop.since == since)]
    if since > state.now and not same and not moved and (others := _planned(state, data.line)):
        report.say(f"its stop from {others} stands; give replaces to move a stop")
    known_since = min((stop.since for stop in same), default=state.now)
    if data.until is None:
        until = max((stop.until for stop in same), default=until)
    stop = Stop(
        since=min([since, *(stop.since for stop in same)]),
        until=until,
        estimated=data.until is None,
        stamp=report.stamp,
    )
    if stop.estimated and stop.until <= state.now:
        stop.until = localise(state.now + usual, zone)
    line.stops = sorted([stop, *(other for other in line.stops if other not in same)], key=lambda s: s.since)
    if since < min(known_since, state.now):
        take_back_work(state, data.line, since)
    begins = f" from {words.when(since)}" if since > state.now else ""
    return f"{data.line} down{begins}{', assumed' * stop.estimated} until {words.when(stop.until)}"


def up(state: PlantState, data: MachineUp, report: Report) -> str:
    line = state.lines[known_line(state, data.line)]
    if report.older_than(line.last_up):
        raise Superseded(f"line {data.line!r} has a later report")
    line.last_up = report.stamp
    begun = [stop for stop in line.stops if stop.since <= report.stamp.at and stop.until > max(stop.since, state.now)]
    ended = [stop for stop in begun if not report.older_than(stop.stamp)]
    for stop in ended:
        stop.until, stop.estimated = max(stop.since, state.now), False
    if planned := _planned(state, data.line):
        report.say(f"its planned stop from {planned} stands; stop-cancelled calls it off")
    if ended:
        return f"{data.line} up again"
    return f"{data.line} {'has gone down again since' if begun else 'was not down'}, so nothing changes"


def cancel(state: PlantState, data: StopCancelled, report: Report) -> str:
    stop = _stop_from(state, known_line(state, data.line), data.since, "from")
    if report.older_than(stop.stamp):
        raise Superseded(f"the stop of line {data.line!r} has a later report")
    if stop.until <= max(stop.since, state.now):
        report.say("it is over or was called off before, so nothing changes")
    elif stop.since < state.now:
        report.say("it had begun, and ends now")
    _call_off(state, stop, report)
    return f"the stop of {data.line} from {words.when(stop.since)} called off"


def _stop_from(state: PlantState, line: str, since: datetime, field: str) -> Stop:
    stops, since = state.lines[line].stops, localise(since, state.plant.zone)
    if found := [stop for stop in stops if stop.since == since]:
        return found[0]
    others = listed(stop.since.isoformat() for stop in stops if stop.until > max(stop.since, state.now))
    raise NotYet(f"{field}: no stop of {line!r} begins then (it has: {others or 'none'})", briefly=True)


def _call_off(state: PlantState, stop: Stop, report: Report) -> None:
    stop.until, stop.estimated, stop.stamp = min(stop.until, max(stop.since, state.now)), False, report.stamp


def _planned(state: PlantState, line: str) -> str:
    return listed(words.when(stop.since) for stop in state.lines[line].stops if state.now < stop.since < stop.until)


def _both_under_way(stop: Stop, since: datetime, at: datetime, now: datetime) -> bool:
    return max(since, stop.since) <= now and at < stop.until and since < stop.until


def take_back_work(state: PlantState, line: str, since: datetime) -> None:
    """The plan counted on work that the closed line did not do, unless a report shows that it was done."""
    for job in state.on_line(line, ON_LINE + ENDED):
        estimate = job.stamps.get("estimate")
        if (job.end and (job.end <= since or links.is_overtaken(state, job))) or (estimate and estimate.at >= since):
            continue
        if can_rewind(state, job):
            rewind(state, job)
            return
