"""Makes the moves of `events.life`, so that work done is never forgotten and stock is taken once."""

from datetime import datetime

from events import stock
from events.life import ASSUMED, ENDED, ON_LINE, QUEUED, Move, State
from events.reports import Report
from events.state import Job, PlantState, Transit
from events.work import clock_from, later_by, leave_minutes, minutes_left_at, minutes_on, open_minutes
from scheduler.fields import MAX_MINUTES


def assume_start(state: PlantState, job: Job, line: str, at: datetime, minutes: int) -> None:
    job.move(Move.ASSUME_START)
    job.start, job.unit, job.minutes, job.remaining = at, state.line(line).unit, minutes, minutes
    stock.draw(state, job, at, assumed=True)


def assume_end(job: Job, at: datetime) -> None:
    job.move(Move.ASSUME_END)
    job.end, job.remaining = at, 0


def run_on(job: Job) -> None:
    """It has not ended when it was assumed to."""
    if job.state in ENDED:
        job.move(Move.RUN_ON)
        job.end = None


def take_back(job: Job) -> None:
    """The run that was assumed did not happen. The order keeps its place in the queue."""
    job.move(Move.TAKE_BACK)
    job.end = None
    stock.give_back(job)


def start(state: PlantState, job: Job, line: str, since: datetime, report: Report) -> None:
    minutes, worked = minutes_on(state, job, line), open_minutes(state, line, since, state.now)
    job.move(Move.START)
    if job.lock and job.lock.line != line:
        report.say(f"it was locked to {job.lock.line}")
    job.lock = None
    job.line, job.unit, job.start, job.held_on, job.paused_until = line, state.line(line).unit, since, None, None
    state.lines[line].mounted, state.lines[line].setup_left_minutes = job.order.family, 0
    stock.draw(state, job, report.instant)
    set_remaining(state, job, minutes - worked, worked)


def set_remaining(state: PlantState, job: Job, remaining: int, worked: int) -> None:
    """With none left, the order is assumed done, or overruns where progress must be reported."""
    if remaining <= 0 and state.plant.progress == "reported":
        remaining = state.plant.overrun_minutes
    job.minutes, job.remaining = min(max(worked + remaining, 1), MAX_MINUTES), min(max(remaining, 0), MAX_MINUTES)
    if remaining <= 0 and job.line and job.start:
        took = clock_from(state, job.line, job.start).end_at(job.minutes)
        assume_end(job, min(later_by(state, job.start, took), state.now))


def confirm(job: Job) -> None:
    """A report shows that the run which was assumed is real."""
    if job.state in ASSUMED:
        job.move(Move.CONFIRM)
        stock.keep(job)


def overtake(state: PlantState, job: Job, at: datetime, report: Report) -> None:
    """What was reported of another order shows that this one had ended by then."""
    if job.state is State.WAITING or (job.start and job.start >= at):
        stock.give_back(job)
        job.line = job.start = None
    job.move(Move.OVERTAKE)
    job.end, job.remaining = min(job.end or at, at), 0
    stock.keep(job)
    stock.draw(state, job, report.instant)


def pause(state: PlantState, job: Job, remaining: int, *, held: bool = False) -> None:
    """What is left, in minutes on its line, is queued again where the work lies. If `held`, for that line only."""
    assert job.line is not None
    leave_minutes(state, job, job.line, remaining)
    job.move(Move.PAUSE)
    job.start, job.end, job.held_on = state.now, None, job.line if held else None
    _leave_line(state, job)


def close(state: PlantState, job: Job, move: Move, report: Report) -> None:
    """Complete or cancel it. What was left is kept in `work_left`, in case the order returns."""
    at = report.minute(state)
    if job.state in ASSUMED and job.start and job.start >= at and move is Move.CANCEL:
        take_back(job)
    if job.state in QUEUED:
        job.unit = state.line(job.line).unit if job.line and move is Move.COMPLETE else job.unit
        job.line = job.start = None
    else:
        if (left := minutes_left_at(state, job, at)) and job.line:
            leave_minutes(state, job, job.line, left)
        else:
            job.work_left = 0
        job.start = job.start and min(job.start, at)
        _leave_line(state, job)
    # With no time of its own, a report that follows the assumed end says nothing against that end.
    job.end = at if report.stamp.claimed or job.state not in ENDED else job.end
    job.move(move)
    job.remaining, job.lock, job.closed_by, job.stamps["closed"] = 0, None, report.source, report.stamp
    if move is Move.COMPLETE:
        stock.draw(state, job, report.instant)


def reopen(state: PlantState, job: Job, work: float) -> None:
    """So many standard minutes are to be planned afresh. The stock that it took stays taken."""
    assert job.state not in ON_LINE
    if job.state in ENDED:
        _leave_line(state, job)
    job.move(Move.REOPEN)
    job.line = job.start = job.end = job.held_on = job.closed_by = None
    job.work_left = None if work == job.order.work_minutes else min(work, MAX_MINUTES)


def leave_where_it_ran(state: PlantState, job: Job, unit: str | None) -> None:
    """What has been begun lies in that unit, and no longer waits for its earlier steps' work to arrive."""
    if unit is not None or job.order.after:
        job.transit = Transit(unit=unit, arrives=state.now, since=state.now)


def _leave_line(state: PlantState, job: Job) -> None:
    job.lock = None
    stock.keep(job)
    leave_where_it_ran(state, job, job.unit)
