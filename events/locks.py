"""Keeps a locked order in its place when the order that it is locked behind leaves."""

from events.life import CLOSED, OPEN, QUEUED
from events.reports import present_name
from events.state import Job, PlantState
from events.work import allowed_lines


def ahead_of(state: PlantState, job: Job) -> str | None:
    """The open order that stands directly ahead of this one on its line, and may stay there."""
    if job.line is None or job.start is None:
        return None
    others = [other for other in state.on_line(job.line, OPEN) if _stays_on(state, other, job.line)]
    return next((other.order.id for other in reversed(others) if other.start and other.start < job.start), None)


def mend_locks(state: PlantState) -> None:
    for job in state.jobs.values():
        if job.lock and job.lock.behind and job.state in QUEUED:
            ahead = state.jobs.get(present_name(state, job.lock.behind))
            job.lock.behind = ahead.order.id if ahead and _is_ahead(state, ahead, job) else ahead_of(state, job)


def _is_ahead(state: PlantState, other: Job, job: Job) -> bool:
    """One that is only assumed to have ended may come back."""
    return job.lock is not None and other.state not in CLOSED and _stays_on(state, other, job.lock.line)


def _stays_on(state: PlantState, job: Job, line: str) -> bool:
    return job.line == line and (job.state not in QUEUED or line in (allowed_lines(state, job) or [line]))
