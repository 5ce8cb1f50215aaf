"""Lines go down, and come back."""

from datetime import datetime, timedelta

from events.inbound import MachineDown, MachineUp
from events.passage import can_rewind, rewind
from events.reports import Rejected, Report, Superseded, known_line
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
    same = [stop for stop in line.stops if stop.since == since or _both_under_way(stop, since, at, state.now)]
    if any(report.older_than(stop.stamp) for stop in same):
        raise Superseded(f"the stop of line {data.line!r} has a later report")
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
        _take_back_work(state, data.line, since)
    begins = f" from {words.when(since)}" if since > state.now else ""
    return f"{data.line} down{begins}{', assumed' * stop.estimated} until {words.when(stop.until)}"


def up(state: PlantState, data: MachineUp, report: Report) -> str:
    line = state.lines[known_line(state, data.line)]
    if report.older_than(line.last_up):
        raise Superseded(f"line {data.line!r} has a later report")
    line.last_up = report.stamp
    for stop in line.stops:
        if stop.since <= report.stamp.at and stop.until > state.now and not report.older_than(stop.stamp):
            stop.until, stop.estimated = max(stop.since, state.now), False
    line.stops = [stop for stop in line.stops if stop.until > stop.since]
    return f"{data.line} up again"


def _both_under_way(stop: Stop, since: datetime, at: datetime, now: datetime) -> bool:
    return max(since, stop.since) <= now and at < stop.until and since < stop.until


def _take_back_work(state: PlantState, line: str, since: datetime) -> None:
    """The plan counted on work that the stopped line did not do."""
    for job in state.on_line(line, "running", "assumed"):
        estimate = job.stamps.get("estimate")
        if (job.end is None or job.end > since) and not (estimate and estimate.at >= since) and can_rewind(state, job):
            rewind(state, job, job.minutes, started=job.confirmed or (job.start or since) < since)
            return
