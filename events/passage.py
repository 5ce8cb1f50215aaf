"""The passing of time: work, setups and transfers go on as planned, and assumptions run out."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from events import journal, links, stock, transitions
from events.handover import send_on
from events.life import ON_LINE, QUEUED
from events.locks import mend_locks
from events.rerouting import free_stranded, next_stranding
from events.state import Job, PlantState
from events.views.snapshot import snapshot_of
from scheduler import words
from scheduler.fields import floor_minute, localise
from scheduler.result import Result
from scheduler.rules import Rules, Slot
from scheduler.timing import Timetables, settled, standing_sequence


def advance(state: PlantState, now: datetime) -> list[str]:
    """Bring the state up to `now`, so that the same queues give the same times. Tells what ran out."""
    now = localise(floor_minute(now), state.plant.zone)
    if now <= state.now:
        return []
    lapses = _renew_repairs(state, now)
    rules = standing_rules(state)
    for line, table in standing_timetables(rules).items():
        lapses += _advance_line(state, rules, line, table, now)
    state.now = now
    journal.prune(state)
    send_on(state, as_planned=True)
    return lapses + free_stranded(state)


def follow_news(state: PlantState) -> list[str]:
    """What follows from events, whichever they were. Tells which started orders may now leave their lines."""
    freed = free_stranded(state)
    mend_locks(state)
    send_on(state, as_planned=False)
    return freed


def standing_rules(state: PlantState) -> Rules:
    """With no freeze, which could put an order ahead of its place in the plan."""
    snapshot = snapshot_of(state)
    return Rules(snapshot.model_copy(update={"plant": snapshot.plant.model_copy(update={"freeze_minutes": 0})}))


def standing_timetables(rules: Rules) -> Timetables:
    if rules.linked:
        return settled(rules, standing_sequence(rules))
    return {
        line: rules.timetable(line, [o for o in rules.standing(line) if rules.duration(o, line) is not None])
        for line in rules.lines
    }


def next_lapse(state: PlantState, result: Result) -> datetime | None:
    """When the plan will rest on an assumption that has run out, unless an event comes first."""
    times = [stop.until for line in state.lines.values() for stop in line.stops if stop.estimated]
    if state.plant.progress == "reported":
        grace = timedelta(minutes=state.plant.overrun_minutes)
        heads = {assignment.line: assignment for assignment in reversed(result.assignments)}
        times += [a.end if state.jobs[a.order].state in ON_LINE else a.start + grace for a in heads.values()]
    return min([*times, *next_stranding(state, result)], default=None)


def forget(state: PlantState, before: datetime) -> None:
    """Drop the finished orders, stops and deliveries that ended before a time. An order's steps go together."""

    def is_over(job: Job) -> bool:
        return job.end is not None and job.end < before and not any(other.open for other in links.later(state, job))

    old = [job for job in state.jobs.values() if is_over(job) and all(map(is_over, state.named(job.order.whole)))]
    stock.carry_forward(state, old, before)
    for job in old:
        del state.jobs[job.order.id]
        state.routings.pop(job.order.whole, None)
    state.splits = {name: split for name, split in state.splits.items() if state.knows(name)}
    state.renamed = {name: new for name, new in state.renamed.items() if state.knows(new.name)}
    running = {job.line: job.start for job in state.jobs.values() if job.state in ON_LINE}
    for name, line in state.lines.items():
        # A run that may be played again needs all the stops and overtime since its start.
        since = min(before, running.get(name) or before)
        line.stops = [stop for stop in line.stops if stop.until >= since]
        line.overtime = [extra for extra in line.overtime if extra.until >= since]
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


def _renew_repairs(state: PlantState, now: datetime) -> list[str]:
    lapses, usual = [], timedelta(minutes=state.plant.repair_minutes)
    for name, line in state.lines.items():
        for stop in line.stops:
            if stop.estimated and stop.until <= now:
                stop.until = localise(stop.until + usual * ((now - stop.until) // usual + 1), state.plant.zone)
                lapses.append(f"{name} still down, now assumed until {words.when(stop.until)}")
    return lapses


def _advance_line(state: PlantState, rules: Rules, line: str, table: Sequence[Slot], now: datetime) -> list[str]:
    elapsed, reported = rules.minute(now), state.plant.progress == "reported"
    worked, tooling = rules.clock(line).worked_by(elapsed), state.lines[line]
    tooling.setup_left_minutes = max(tooling.setup_left_minutes - worked, 0)
    for slot in table:
        job = state.jobs[slot.order]
        if job.state in QUEUED:
            if reported or slot.start >= elapsed:
                if slot.setup and worked > slot.free:
                    tooling.mounted = job.order.family
                    tooling.setup_left_minutes = max(slot.free + slot.setup - worked, 0)
                return [f"{slot.order} not yet started on {line}"] * (slot.start < elapsed)
            transitions.assume_start(state, job, line, rules.moment(slot.start), slot.done - slot.begins)
        tooling.mounted, job.remaining = job.order.family, slot.done - worked
        if job.remaining > 0:
            break
        if reported:
            job.minutes += state.plant.overrun_minutes - job.remaining
            job.remaining = state.plant.overrun_minutes
            return [f"{slot.order} overruns on {line}"]
        transitions.assume_end(job, rules.moment(slot.end))
    return []
