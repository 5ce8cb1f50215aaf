"""Shows a plant's state as the snapshot that the scheduler solves."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from events.state import Job, PlantState
from scheduler.fields import MAX_MINUTES, localise, minutes_between
from scheduler.orders import Order
from scheduler.rules import minutes_at_speed
from scheduler.snapshot import Downtime, Placement, Snapshot
from scheduler.worktime import Clock, Shifts


def snapshot_of(state: PlantState, jobs: Iterable[Job] | None = None, now: datetime | None = None) -> Snapshot:
    """Only what bears on the plan is in it, so an event that changes nothing gives an equal snapshot."""
    now = now or state.now
    orders, current, materials = [], [], dict[str, datetime]()
    for job in state.jobs.values() if jobs is None else jobs:
        if not job.open:
            continue
        order, awaited = _as_planned(job), _awaited(state, job, now)
        materials |= awaited
        if extra := [name for name in awaited if name not in order.materials]:
            order = order.model_copy(update={"materials": order.materials + extra})
        orders.append(order)
        if job.line is not None and job.start is not None:
            remaining = job.remaining if job.status == "running" else None
            current.append(Placement(order=order.id, line=job.line, start=job.start, remaining_minutes=remaining))
    lines = [
        line.model_copy(update=state.lines[line.id].model_dump(include={"mounted", "setup_left_minutes"}))
        for line in state.plant.lines
    ]
    downtime = [
        Downtime(line=name, since=stop.since, until=stop.until)
        for name, line in state.lines.items()
        for stop in line.stops
        if stop.until > now
    ]
    plant = state.plant.model_copy(update={"lines": lines})
    return Snapshot(now=now, plant=plant, orders=orders, materials=materials, downtime=downtime, current=current)


def open_minutes(state: PlantState, line: str, since: datetime, until: datetime) -> int:
    """How long the line works between two times; negative where `until` is the earlier."""
    if until <= since:
        return -open_minutes(state, line, until, since) if until < since else 0
    name, zone = state.line(line).calendar, state.plant.zone
    calendar = None if name is None else state.plant.calendars[name].with_public_holidays(since.year)
    stops = [
        (minutes_between(since, stop.since), minutes_between(since, stop.until)) for stop in state.lines[line].stops
    ]
    return Clock(Shifts(localise(since, zone), zone, calendar), stops, days=1).worked_by(minutes_between(since, until))


def minutes_on(state: PlantState, job: Job, line: str) -> int:
    """What a waiting order would take on the line, whether or not it may run there."""
    order = _as_planned(job)
    speed = state.line(line).speed_for(order.family)
    return order.line_minutes.get(line) or minutes_at_speed(order.work_minutes, speed)


def leave_minutes(state: PlantState, job: Job, line: str, minutes: int) -> None:
    """Set what is left of the order's work so that it takes `minutes` on this line, and in step on others."""
    order = job.order
    if line in order.line_minutes:
        work = order.work_minutes * max(minutes, 1) / order.line_minutes[line]
    else:
        work = float(Decimal(str(state.line(line).speed_for(order.family))) * max(minutes, 1))
    job.work_left = min(work, MAX_MINUTES)


def _as_planned(job: Job) -> Order:
    order, changes = job.order, dict[str, object]()
    if job.work_left is not None:
        share = job.work_left / order.work_minutes
        changes["work_minutes"] = job.work_left
        changes["line_minutes"] = {
            line: min(max(round(minutes * share), 1), MAX_MINUTES) for line, minutes in order.line_minutes.items()
        }
    if job.transit is not None:
        changes["unit"] = job.transit.unit
        changes["release"] = max(job.transit.arrives, order.release or job.transit.arrives)
    if job.held_on is not None:
        changes["lines"] = [job.held_on]
    return order.model_copy(update=changes) if changes else order


def _awaited(state: PlantState, job: Job, now: datetime) -> dict[str, datetime]:
    """The order's materials that are still to come. A delivery for this order alone has a name of its own."""
    awaited = {}
    for name in job.order.materials:
        if name in state.materials and (expected := state.materials[name].expected) and expected.at > now:
            awaited[name] = expected.at
    for name, own in state.held_back.get(job.order.id, {}).items():
        if own.at > now:
            awaited[f"{name[:80]} for {job.order.id[-110:]}"] = own.at
    return awaited
