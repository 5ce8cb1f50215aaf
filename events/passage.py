"""The passing of time: work, setups and transfers go on as planned, and assumptions run out."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from events.snapshots import snapshot_of
from events.state import Job, PlantState, Transit
from scheduler import words
from scheduler.fields import floor_minute, localise
from scheduler.result import Result
from scheduler.rules import Rules, Slot


def advance(state: PlantState, now: datetime) -> list[str]:
    """Bring the state up to `now`, so that the same queues give the same times. Tells what ran out."""
    now = localise(floor_minute(now), state.plant.zone)
    if now <= state.now:
        return []
    lapses = _renew_repairs(state, now)
    rules = Rules(snapshot_of(state))
    for line in state.lines:
        lapses += _advance_line(state, rules, line, now)
    state.now = now
    return lapses


def next_lapse(state: PlantState, result: Result) -> datetime | None:
    """When the plan will rest on an assumption that has run out, unless an event comes first."""
    times = [stop.until for line in state.lines.values() for stop in line.stops if stop.estimated]
    if state.plant.progress == "reported":
        grace = timedelta(minutes=state.plant.overrun_minutes)
        heads = {assignment.line: assignment for assignment in reversed(result.assignments)}
        times += [a.end if state.jobs[a.order].status == "running" else a.start + grace for a in heads.values()]
    return min(times, default=None)


def can_rewind(state: PlantState, job: Job) -> bool:
    """Whether all that followed the order on its line is only assumed."""
    return job.line in state.lines and not any(
        later.confirmed or later.status == "completed" for later in _followers(state, job)
    )


def rewind(state: PlantState, job: Job, minutes: int, *, started: bool = True) -> None:
    """Play the order's line again from the order's start, now that more is known. See `can_rewind`."""
    assert job.line is not None and job.start is not None
    line, since = job.line, job.start
    for later in _followers(state, job):
        unstart(later)
    if started:
        job.status, job.end, job.minutes, job.remaining = "running", None, minutes, minutes
    else:
        unstart(job)
    state.lines[line].mounted, state.lines[line].setup_left_minutes = job.order.family, 0
    # News only ever delays: no order may turn out to have begun before it was planned to.
    delayed = [
        waiting.model_copy(update={"transit": Transit(unit=None, arrives=waiting.start or state.now)})
        for waiting in state.on_line(line, "running", "waiting")
    ]
    _advance_line(state, Rules(snapshot_of(state, delayed, since)), line, state.now)


def unstart(job: Job) -> None:
    job.status, job.end, job.confirmed = "waiting", None, False


def forget(state: PlantState, before: datetime) -> None:
    """Drop the finished orders, stops and deliveries that ended before a time."""
    state.jobs = {name: job for name, job in state.jobs.items() if job.end is None or job.end >= before}
    for line in state.lines.values():
        line.stops = [stop for stop in line.stops if stop.until >= before]
    state.materials = {
        name: material
        for name, material in state.materials.items()
        if any(fact and fact.at >= before for fact in (material.expected, material.arrived))
    }
    state.held_back = {
        order: deliveries
        for order, deliveries in state.held_back.items()
        if any(delivery.at >= before for delivery in deliveries.values())
    }


def _followers(state: PlantState, job: Job) -> list[Job]:
    started = state.on_line(job.line or "", "running", "assumed", "completed")
    return [other for other in started if other is not job and other.start and job.start and other.start >= job.start]


def _renew_repairs(state: PlantState, now: datetime) -> list[str]:
    lapses, usual = [], timedelta(minutes=state.plant.repair_minutes)
    for name, line in state.lines.items():
        for stop in line.stops:
            if stop.estimated and stop.until <= now:
                stop.until = localise(stop.until + usual * ((now - stop.until) // usual + 1), state.plant.zone)
                lapses.append(f"{name} still down, now assumed until {words.when(stop.until)}")
    return lapses


def _advance_line(state: PlantState, rules: Rules, line: str, now: datetime) -> list[str]:
    queue = [order for order in rules.standing(line) if rules.duration(order, line) is not None]
    table, elapsed = rules.timetable(line, queue), rules.minute(now)
    worked, tooling = rules.clock(line).worked_by(elapsed), state.lines[line]
    reported = state.plant.progress == "reported"
    tooling.setup_left_minutes = max(tooling.setup_left_minutes - worked, 0)
    _send_materials(state, rules, line, table, elapsed)
    for slot in table:
        job, minutes = state.jobs[slot.order], slot.done - slot.begins
        if job.status == "waiting":
            if reported or slot.start >= elapsed:
                if slot.setup and worked > slot.free:
                    tooling.mounted = job.order.family
                    tooling.setup_left_minutes = max(slot.free + slot.setup - worked, 0)
                return [f"{slot.order} not yet started on {line}"] * (slot.start < elapsed)
            job.status, job.start, job.minutes = "running", rules.moment(slot.start), minutes
        tooling.mounted, job.remaining = job.order.family, slot.done - worked
        if job.remaining > 0:
            break
        if reported:
            job.minutes += state.plant.overrun_minutes - job.remaining
            job.remaining = state.plant.overrun_minutes
            return [f"{slot.order} overruns on {line}"]
        job.status, job.end, job.remaining = "assumed", rules.moment(slot.end), 0
    return []


def _send_materials(state: PlantState, rules: Rules, line: str, table: Sequence[Slot], elapsed: int) -> None:
    """Materials leave at the last moment that gets them there, so an order stays free to move until then."""
    unit = rules.lines[line].unit
    for slot in table:
        away = unit is not None and rules.orders[slot.order].unit not in (None, unit)
        if away and elapsed + rules.transfer(slot.order, line).minutes > slot.start and not rules.running(slot.order):
            state.jobs[slot.order].transit = Transit(unit=unit, arrives=rules.moment(slot.start))
