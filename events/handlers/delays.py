"""An order needs more time than planned, or has so many pieces done."""

import math
from datetime import datetime

from events import progress, rewind, transitions
from events.contract.inbound import OrderProgressed, ProductionDelay
from events.life import ENDED, ON_LINE, OPEN, QUEUED, State
from events.reports import NotYet, Rejected, Report, Superseded, known_line, known_order, unclosed
from events.state import Job, PlantState
from events.work import leave_minutes, minutes_on, open_minutes, work_to_do
from scheduler import words
from scheduler.fields import MAX_MINUTES, localise


def delay(state: PlantState, data: ProductionDelay, report: Report) -> str:
    at = report.minute(state)
    if data.order:
        job = current_step(state, unclosed(state, known_order(state, data.order), report), at)
    else:
        job = _running_on(state, known_line(state, data.line or ""), at)
    # Delays add up in any order, but an estimate of what is left covers all that came before it.
    if report.older_than(job.stamps.get("estimate" if data.delay_minutes is not None else "progress")):
        raise Superseded(f"order {job.order.id!r} has a later report")
    lengthen(state, job, data, report)
    if not report.older_than(job.stamps.get("progress")):
        job.stamps["progress"] = report.stamp
    if data.order and data.line and job.line not in (None, data.line):
        report.say(f"it is on {job.line}, not on {data.line}")
    if data.delay_minutes is not None:
        return f"order {job.order.id} delayed by {words.work(math.ceil(data.delay_minutes))}"
    job.stamps["estimate"] = report.stamp
    if data.expected_end is not None:
        return f"order {job.order.id} now ends {words.when(localise(data.expected_end, state.plant.zone))}"
    return f"order {job.order.id} has {words.work(math.ceil(data.remaining_minutes or 0))} left"


def pieces_done(state: PlantState, data: OrderProgressed, report: Report) -> str:
    name = known_order(state, data.order)
    jobs = unclosed(state, name, report)
    total = state.routings[name].draft.quantity if name in state.routings else jobs[0].order.quantity
    if total is None:
        raise Rejected(f"quantity_done: order {name!r} has no quantity; send production-delay with remaining_minutes")
    if report.older_than(jobs[-1].stamps.get("progress")):
        raise Superseded(f"order {name!r} has a later report")
    if name not in state.routings:
        progress.record(state, jobs[0], data.quantity_done, report)
    elif not progress.restate(state, name, data.quantity_done, report, by_floor=True):
        report.say("that was known, so nothing changes")
    return f"order {name} has {words.amount(data.quantity_done)} of {words.amount(total)} done"


def current_step(state: PlantState, steps: list[Job], at: datetime | None = None) -> Job:
    """The step that ran at that time; failing that, the next one, or the last."""
    at = at or state.now
    begun = [job for job in steps if job.state in ON_LINE + ENDED and job.start and job.start <= at]
    ran = [job for job in begun if job.end is None or at < job.end]
    return (ran or [job for job in steps if job.open] or steps[-1:])[0]


def lengthen(state: PlantState, job: Job, data: ProductionDelay, report: Report) -> None:
    line, start = job.line, job.start
    if line is None or start is None or line not in state.lines:
        _delay_unplaced(state, job, data)
    elif job.state in QUEUED and (start > state.now or not _has_just_begun(state, job, line)):
        _delay_waiting(state, job, line, max(start, state.now), data)
    else:
        if job.state in QUEUED:
            transitions.assume_start(state, job, line, state.now, minutes_on(state, job, line))
            state.lines[line].mounted, state.lines[line].setup_left_minutes = job.order.family, 0
        progress.estimate(state, job, line, _remaining(state, job, line, data, report.minute(state)), report)


def _running_on(state: PlantState, line: str, at: datetime) -> Job:
    """What ran at the report's time; failing that, what is due to be running, or what ran last."""
    started = state.on_line(line, ON_LINE + ENDED)
    for job in started:
        if job.end is None or (job.start and job.start <= at < job.end):
            return job
    due = [job for job in state.on_line(line, QUEUED)[:1] if job.start and job.start <= state.now]
    if not due and not started:
        raise NotYet(f"line: nothing is running on {line!r}", briefly=True)
    return (due or started)[-1]


def _has_just_begun(state: PlantState, job: Job, line: str) -> bool:
    """In its first minute, an order that starts as planned is not yet marked as running.

    One that news has just sent back to the queue is not starting, whatever time it still has in the plan.
    """
    if state.plant.progress != "planned" or job.start != state.now or job.state is State.PAUSED:
        return False
    return state.on_line(line, OPEN)[0] is job


def _remaining(state: PlantState, job: Job, line: str, data: ProductionDelay, at: datetime) -> int:
    """Working minutes left now; negative where the order has ended even so."""
    if data.expected_end is not None:
        end = localise(data.expected_end, state.plant.zone)
        return max(open_minutes(state, line, state.now, end), 1 if end > state.now else -MAX_MINUTES)
    if data.remaining_minutes is not None:
        return math.ceil(data.remaining_minutes) - open_minutes(state, line, at, state.now)
    planned = job.remaining if job.end is None else open_minutes(state, line, state.now, job.end)
    return planned + math.ceil(data.delay_minutes or 0)


def _delay_waiting(state: PlantState, job: Job, line: str, start: datetime, data: ProductionDelay) -> None:
    if data.expected_end is not None:
        minutes = open_minutes(state, line, start, localise(data.expected_end, state.plant.zone))
        if minutes <= 0:
            raise Rejected(f"expected_end: order {job.order.id!r} does not start until {words.when(start)}")
    elif data.remaining_minutes is not None:
        minutes = math.ceil(data.remaining_minutes)
    else:
        minutes = minutes_on(state, job, line) + math.ceil(data.delay_minutes or 0)
    leave_minutes(state, job, line, minutes)


def _delay_unplaced(state: PlantState, job: Job, data: ProductionDelay) -> None:
    """With no line there is no speed, so minutes count as standard work."""
    if data.expected_end is not None:
        raise NotYet(f"expected_end: order {job.order.id!r} is on no line", briefly=True)
    before = work_to_do(state, job)
    work = max(before + (data.delay_minutes or 0) if data.remaining_minutes is None else data.remaining_minutes, 1)
    if job.open:
        job.work_left = min(work, MAX_MINUTES)
    else:
        transitions.reopen(state, job, work)
        rewind.follow_up(state, job)
