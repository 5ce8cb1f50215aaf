"""Work and working time: what is left of an order, and how long a line is open."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal

from events.life import ENDED, ON_LINE
from events.state import Job, PlantState, Span
from scheduler.fields import MAX_MINUTES, localise, minutes_between
from scheduler.orders import Order
from scheduler.plant import Line
from scheduler.rules import minutes_at_speed
from scheduler.worktime import Clock, Shifts


def clock_from(state: PlantState, line: str, since: datetime, *, stopped: bool = True) -> Clock:
    def minutes(spans: Iterable[Span]) -> list[tuple[int, int]]:
        return [(minutes_between(since, span.since), minutes_between(since, span.until)) for span in spans]

    name, zone, known = state.line(line).calendar, state.plant.zone, state.lines[line]
    calendar = None if name is None else state.plant.calendars[name].with_public_holidays(since.year)
    shifts = Shifts(localise(since, zone), zone, calendar)
    return Clock(shifts, minutes(known.stops if stopped else ()), minutes(known.overtime), days=1)


def open_minutes(state: PlantState, line: str, since: datetime, until: datetime) -> int:
    """How long the line works between two times; negative where `until` is the earlier."""
    if until <= since:
        return -open_minutes(state, line, until, since) if until < since else 0
    return clock_from(state, line, since).worked_by(minutes_between(since, until))


def later_by(state: PlantState, moment: datetime, minutes: int) -> datetime:
    return localise(moment + timedelta(minutes=minutes), state.plant.zone)


def line_minutes(job: Job) -> dict[str, int]:
    """The order's own times by line, for what is left of it."""
    if job.work_left is None:
        return job.order.line_minutes
    return scaled_minutes(job.order, job.work_left / job.order.work_minutes)


def scaled_minutes(order: Order, share: float) -> dict[str, int]:
    return {line: min(max(round(minutes * share), 1), MAX_MINUTES) for line, minutes in order.line_minutes.items()}


def minutes_on(state: PlantState, job: Job, line: str) -> int:
    """What a waiting order would take on the line, whether or not it may run there."""
    speed = state.line(line).speed_for(job.order.family)
    return line_minutes(job).get(line) or minutes_at_speed(job.work_left or job.order.work_minutes, speed)


def work_in(state: PlantState, order: Order, line: str, minutes: int) -> float:
    """The standard work that takes so many minutes on this line."""
    if line in order.line_minutes:
        return order.work_minutes * minutes / order.line_minutes[line]
    return float(Decimal(str(state.line(line).speed_for(order.family))) * minutes)


def leave_minutes(state: PlantState, job: Job, line: str, minutes: int) -> None:
    """Set what is left of the order's work so that it takes `minutes` on this line, and in step on others."""
    job.work_left = min(work_in(state, job.order, line, max(minutes, 1)), MAX_MINUTES)


def work_to_do(state: PlantState, job: Job) -> float:
    """Standard minutes, as of now. For a closed order, what was left when it was closed."""
    if job.state in ON_LINE and job.line:
        return work_in(state, job.order, job.line, job.remaining)
    if job.state in ENDED:
        return 0
    return job.order.work_minutes if job.work_left is None else job.work_left


def work_beyond(order: Order, quantity_done: float | None) -> float:
    """The standard minutes of the pieces that are not done."""
    if not quantity_done or not order.quantity:
        return order.work_minutes
    return round(order.work_minutes * (order.quantity - quantity_done) / order.quantity, 6)


def minutes_left_at(state: PlantState, job: Job, at: datetime) -> int:
    """Of a run that is under way or has ended by assumption: the working minutes that it had left at a past time."""
    if job.line not in state.lines or job.line is None:
        return 0
    return min(max(job.remaining + open_minutes(state, job.line, at, job.end or state.now), 0), job.minutes)


def allowed_lines(state: PlantState, job: Job) -> list[str] | None:
    """A pin outranks the order's own lines. So does the line that it was interrupted on, while that can run it."""
    if job.held_on in state.lines and job.held_on and suits(job.order, state.line(job.held_on)):
        return [job.held_on]
    return job.pin or job.order.lines


def lines_for(state: PlantState, order: Order, allowed: list[str] | None) -> list[Line]:
    return [line for line in state.plant.lines if (allowed is None or line.id in allowed) and suits(order, line)]


def suits(order: Order, line: Line) -> bool:
    return line.stage == order.stage and line.makes(order.family)
