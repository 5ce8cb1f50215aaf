"""A planner puts an order in a place, locks it there, and unlocks it."""

from events.contract.inbound import OrderPlaced, OrderUnlocked
from events.life import ON_LINE, QUEUED
from events.placing import Placing
from events.reports import ByHand, Rejected, Report, Superseded, ids, known_line, known_order, unclosed
from events.state import Job, Lock, PlantState
from scheduler import words
from scheduler.fields import localise


def place(state: PlantState, data: OrderPlaced, report: Report) -> str:
    name, line = known_order(state, data.order), known_line(state, data.line)
    job = step_at(state, name, unclosed(state, name, report), line)
    name, start = job.order.id, data.start and localise(data.start, state.plant.zone)
    if any(report.older_than(job.stamps.get(fact)) for fact in ("placed", "started")):
        raise Superseded(f"order {name!r} has a later report")
    if start and start < state.now:
        raise Rejected(f"start: {start.isoformat()} has passed")
    if job.state in ON_LINE and job.line == line and not (data.behind or start):
        return ByHand(f"order {name} runs first on {line} already, so nothing changes")
    behind = _ahead(state, job, data.behind, line, report) if data.behind else None
    lock = Lock(line=line, behind=behind, start=start, lasting=data.lock or start is not None)
    placing = Placing(state, job, lock if start else None)
    if why := placing.why_not(line):
        raise Rejected(f"line: order {name!r} cannot go to {line!r}: {why}")
    if behind and behind not in placing.queue(line):
        raise Rejected(f"behind: order {behind!r} is about to leave {line!r}")
    tables = placing.tables(line, placing.last_before(line, start) if start else behind)
    _say_what_it_gives_up(job, lock, report)
    state.jobs.update(placing.jobs)
    queue = [slot.order for slot in tables[line]]
    _make_room(state, name, queue, lock, report)
    placed = state.jobs[name]
    placed.lock, placed.stamps["placed"] = lock, report.stamp
    placed.pin = job.pin and (job.pin if line in job.pin else [line])
    for there, table in tables.items():
        for slot in table:
            if (other := state.jobs[slot.order]).state in QUEUED:
                other.line, other.start = there, placing.rules.moment(slot.start)
    where = f"to start {words.when(start)}" if start else f"behind {behind}" if behind else "in first place"
    if lock.lasting:
        return f"order {name} locked on {line} {where}"
    return ByHand(f"order {name} placed on {line} {where}")


def unlock(state: PlantState, data: OrderUnlocked, report: Report) -> str:
    name = known_order(state, data.order)
    jobs = state.named(name)
    if any(report.older_than(job.stamps.get("placed")) for job in jobs):
        raise Superseded(f"order {name!r} has a later report")
    was_locked = any(job.lock for job in jobs)
    for job in jobs:
        job.lock, job.stamps["placed"] = None, report.stamp
    return f"order {name} " + ("unlocked" if was_locked else "was not locked, so nothing changes")


def step_at(state: PlantState, name: str, steps: list[Job], line: str) -> Job:
    """Of a whole order, its one open step at the line's stage."""
    if not (steps := [job for job in steps if job.open]):
        raise Rejected(f"order {name!r} is taken to have ended; order-reopened brings it back")
    there = [job for job in steps if name not in state.routings or job.order.stage == state.line(line).stage]
    if len(there) != 1:
        many = "several open steps" if there else "no open step"
        raise Rejected(f"order: {name!r} has {many} at the stage of {line!r}; name one of {ids(there or steps)}")
    return there[0]


def _ahead(state: PlantState, job: Job, behind: str, line: str, report: Report) -> str | None:
    jobs = state.named(known_order(state, behind))
    if len(jobs) == 1 and jobs[0] is job:
        raise Rejected(f"behind: order {behind!r} cannot be placed behind itself")
    there = [other for other in jobs if other.line == line and other is not job]
    if still_there := [other for other in there if other.open]:
        return max(still_there, key=lambda other: other.start or state.now).order.id
    if there:
        report.say(f"{behind} has ended, so it goes first")
        return None
    lines = [other.line for other in jobs if other.line and other.open and other is not job]
    raise Rejected(f"behind: order {behind!r} is not on {line!r}" + f", but on {', '.join(lines)}" * bool(lines))


def _say_what_it_gives_up(job: Job, lock: Lock, report: Report) -> None:
    if job.state in ON_LINE:
        report.say(f"it leaves {job.line} with {words.work(job.remaining)} to do")
    if job.pin and lock.line not in job.pin:
        report.say(f"its pin moves to {lock.line}")
    if job.lock and job.lock.lasting and not lock.lasting:
        report.say("it is no longer locked")


def _make_room(state: PlantState, name: str, queue: list[str], lock: Lock, report: Report) -> None:
    """An order that was locked to the same place is now locked behind this one."""
    for other in (state.jobs[order] for order in queue[queue.index(name) + 1 :][:1]):
        if other.lock and not other.lock.start and other.lock.line == lock.line:
            other.lock = other.lock.model_copy(update={"behind": name})
            report.say(*[f"{other.order.id} is now locked behind it"] * other.lock.lasting)
