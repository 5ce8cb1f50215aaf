"""The shop floor says that an order has started."""

from datetime import datetime

from events.inbound import OrderStarted
from events.passage import unstart
from events.reports import Rejected, Report, Superseded, known_job, known_line, require_unfinished
from events.snapshots import leave_minutes, minutes_on, open_minutes
from events.state import Job, PlantState
from scheduler.fields import MAX_MINUTES


def start(state: PlantState, data: OrderStarted, report: Report) -> str:
    job, line = known_job(state, data.order), known_line(state, data.line)
    require_unfinished(job, report)
    if job.status != "waiting" and any(report.older_than(job.stamps.get(fact)) for fact in ("started", "progress")):
        raise Superseded(f"order {data.order!r} has a later report")
    summary = f"order {data.order} started on {line}"
    if job.status == "running" and job.confirmed:
        if job.line != line:
            raise Rejected(f"line: order {data.order!r} is running on {job.line!r}, and a started order keeps its line")
        return summary
    others = [other for other in state.on_line(line, "running") if other is not job]
    if any(report.older_than(other.stamps.get("started")) for other in others):
        raise Superseded(f"line {line!r} has started another order since")
    since = report.minute(state)
    for other in others:
        _displace(state, other, line, since)
    begin(state, job, line, since)
    job.stamps["started"] = report.stamp
    return summary


def begin(state: PlantState, job: Job, line: str, since: datetime) -> None:
    minutes, worked = minutes_on(state, job, line), open_minutes(state, line, since, state.now)
    job.status, job.confirmed, job.line, job.start, job.end = "running", True, line, since, None
    job.minutes = job.remaining = minutes
    state.lines[line].mounted, state.lines[line].setup_left_minutes = job.order.family, 0
    set_remaining(state, job, minutes - worked, worked)


def set_remaining(state: PlantState, job: Job, remaining: int, worked: int) -> None:
    """With none left, the order is assumed done, or overruns where progress must be reported."""
    if remaining <= 0 and state.plant.progress == "reported":
        remaining = state.plant.overrun_minutes
    job.minutes, job.remaining = (
        min(max(worked + remaining, 1), MAX_MINUTES),
        min(max(remaining, 0), MAX_MINUTES),
    )
    if remaining <= 0:
        job.status, job.end = "assumed", state.now


def interrupt(state: PlantState, job: Job, line: str, remaining: int) -> None:
    """What is left of the order goes back in its line's queue."""
    leave_minutes(state, job, line, remaining)
    unstart(job)
    job.held_on, job.start = line, state.now


def _displace(state: PlantState, job: Job, line: str, since: datetime) -> None:
    """Another order has started on the line, so this one is not running after all."""
    remaining = min(job.remaining + open_minutes(state, line, since, state.now), job.minutes)
    if state.plant.progress == "planned" and 2 * remaining < job.minutes:
        job.status, job.end, job.remaining = "assumed", since, 0
    elif job.confirmed:
        interrupt(state, job, line, remaining)
    else:
        unstart(job)
