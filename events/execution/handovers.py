"""When a step that has run, or runs, lets a later one start. The rule itself is the scheduler's."""

from datetime import datetime

from events.execution import work
from events.execution.progress import ON_LINE
from events.lines.hours import clock_from, later_by
from events.orders import drafts, links
from events.orders.record import Operation
from events.state import PlantState
from scheduler.fields import minutes_between
from scheduler.handover import Handover, Run
from scheduler.orders import Order
from scheduler.overlaps import overlap_of
from scheduler.plant import Line


def overlap_figures(state: PlantState, op: Operation) -> dict[str, int]:
    """They follow from all the pieces of both steps, and so do not change as work goes on."""
    if op.order.transfer_quantity is None or op.order.overlap_minutes is not None or not op.own:
        return {}
    return overlap_of(_own(op), [_own(step) for step in links.earlier(state, op) if step.own], state.plant)


def may_start(state: PlantState, step: Operation, op: Operation, line: Line) -> datetime | None:
    """None where the earlier step has yet to hand anything over."""
    trip = state.plant.transfers.route(step.now.unit, line.unit)
    handover, end = Handover.to(_with_figures(state, op), trip), step.now.end
    if not (handover.overlap and (run := _run_of(state, step)) and (origin := step.now.start)):
        return end and later_by(state, end, handover.minutes)
    clock, minutes = clock_from(state, line.id, origin), work.minutes_for(op.order, op.work_left(op.so_far), line)
    if handover.first_batch_leaves(run) > minutes_between(origin, state.now) or not clock.holds(1):
        return None
    return later_by(state, origin, handover.earliest_start(run, clock, minutes))


def _run_of(state: PlantState, step: Operation) -> Run | None:
    """In minutes from its start."""
    run = step.now
    if not (run.line and run.start and (run.end or run.state in ON_LINE)):
        return None
    clock = clock_from(state, run.line, run.start)
    if run.end:
        return Run(clock, 0, minutes_between(run.start, run.end))
    worked = clock.worked_by(minutes_between(run.start, state.now)) + run.remaining
    return Run(clock, 0, clock.end_at(worked)) if clock.holds(worked) else None


def _with_figures(state: PlantState, op: Operation) -> Order:
    figures = overlap_figures(state, op)
    return op.order.model_copy(update=figures) if figures else op.order


def _own(op: Operation) -> Order:
    """Less what parts have taken, and what earlier steps have lost."""
    if op.own == op.total:
        return op.order
    return op.order.model_copy(update=drafts.scaled(dict(op.order), float(op.own / op.total)))
