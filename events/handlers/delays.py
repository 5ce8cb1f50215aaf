"""An order needs more time than planned, whether it is waiting, running or assumed done."""

import math
from datetime import datetime

from events.handlers.starts import begin, interrupt, set_remaining
from events.inbound import ProductionDelay
from events.passage import can_rewind, rewind
from events.reports import NotYet, Rejected, Report, Superseded, known_job, known_line, require_unfinished
from events.snapshots import leave_minutes, minutes_on, open_minutes
from events.state import Job, PlantState
from scheduler import words
from scheduler.fields import MAX_MINUTES, localise


def delay(state: PlantState, data: ProductionDelay, report: Report) -> str:
    at = report.minute(state)
    job = known_job(state, data.order) if data.order else _running_on(state, known_line(state, data.line or ""), at)
    require_unfinished(job, report)
    # Delays add up in any order, but an estimate of what is left covers all that came before it.
    if report.older_than(job.stamps.get("estimate" if data.delay_minutes is not None else "progress")):
        raise Superseded(f"order {job.order.id!r} has a later report")
    line, start = job.line, job.start
    if line is None or start is None or line not in state.lines:
        _delay_unplaced(job, data)
    elif job.status == "waiting" and (start > state.now or not _has_just_begun(state, job, line)):
        _delay_waiting(state, job, line, max(start, state.now), data)
    else:
        if job.status == "waiting":
            begin(state, job, line, state.now)
        _delay_started(state, job, line, _remaining(state, job, line, data, at))
    if not report.older_than(job.stamps.get("progress")):
        job.stamps["progress"] = report.stamp
    if data.delay_minutes is not None:
        return f"order {job.order.id} delayed by {words.work(math.ceil(data.delay_minutes))}"
    job.stamps["estimate"] = report.stamp
    if data.expected_end is not None:
        return f"order {job.order.id} now ends {words.when(localise(data.expected_end, state.plant.zone))}"
    return f"order {job.order.id} has {words.work(math.ceil(data.remaining_minutes or 0))} left"


def _running_on(state: PlantState, line: str, at: datetime) -> Job:
    """What ran at the report's time; failing that, what is due to be running, or what ran last."""
    started = state.on_line(line, "running", "assumed")
    for job in started:
        if job.end is None or (job.start and job.start <= at < job.end):
            return job
    due = [job for job in state.on_line(line, "waiting")[:1] if job.start and job.start <= state.now]
    if not due and not started:
        raise NotYet(f"line: nothing is running on {line!r}", briefly=True)
    return (due or started)[-1]


def _has_just_begun(state: PlantState, job: Job, line: str) -> bool:
    """In its first minute, an order that starts as planned is not yet marked as running."""
    return state.plant.progress == "planned" and state.on_line(line, "running", "waiting")[0] is job


def _remaining(state: PlantState, job: Job, line: str, data: ProductionDelay, at: datetime) -> int:
    """Working minutes left now; negative where the order has ended even so."""
    if data.expected_end is not None:
        end = localise(data.expected_end, state.plant.zone)
        return max(open_minutes(state, line, state.now, end), 1 if end > state.now else -MAX_MINUTES)
    if data.remaining_minutes is not None:
        return math.ceil(data.remaining_minutes) - open_minutes(state, line, at, state.now)
    planned = job.remaining if job.end is None else open_minutes(state, line, state.now, job.end)
    return planned + math.ceil(data.delay_minutes or 0)


def _delay_started(state: PlantState, job: Job, line: str, remaining: int) -> None:
    if job.end is None:
        set_remaining(state, job, remaining, job.minutes - job.remaining)
    elif can_rewind(state, job):
        if remaining > open_minutes(state, line, state.now, job.end):
            minutes = open_minutes(state, line, job.start or job.end, state.now) + remaining
            rewind(state, job, min(max(minutes, 1), MAX_MINUTES))
    elif remaining > 0:
        interrupt(state, job, line, remaining)
    job.confirmed = job.status != "waiting"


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


def _delay_unplaced(job: Job, data: ProductionDelay) -> None:
    """With no line there is no speed, so minutes count as standard work."""
    if data.expected_end is not None:
        raise NotYet(f"expected_end: order {job.order.id!r} is on no line", briefly=True)
    before = (job.work_left or job.order.work_minutes) if job.open else 0
    work = before + (data.delay_minutes or 0) if data.remaining_minutes is None else data.remaining_minutes
    job.work_left = min(max(work, 1), MAX_MINUTES)
    job.status, job.line, job.start, job.end, job.confirmed = "waiting", None, None, None, False
