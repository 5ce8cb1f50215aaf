"""Lets the search move a started order off a line whose stop is longer than the plant's `reroute_after_minutes`."""

from datetime import datetime

from events import transitions
from events.life import ON_LINE, OPEN
from events.state import PlantState, Stop
from events.work import clock_from, lines_for
from scheduler.result import Result


def free_stranded(state: PlantState) -> list[str]:
    """Take such orders off their lines, with what is left of them. Tells which."""
    freed = []
    for line, known in state.lines.items() if state.plant.reroute_after_minutes is not None else ():
        if not any(stop.since <= state.now < stop.until and _is_long(state, line, stop) for stop in known.stops):
            continue
        for job in state.on_line(line, OPEN):
            if job.state not in ON_LINE and job.held_on is None:
                continue
            if any(other.id != line for other in lines_for(state, job.order, job.pin or job.order.lines)):
                if job.state in ON_LINE:
                    transitions.pause(state, job, job.remaining)
                job.held_on = None
                freed.append(f"the rest of {job.order.id} may leave {line}")
    return freed


def next_stranding(state: PlantState, result: Result) -> list[datetime]:
    """The starts of long planned stops that will catch an order under way."""
    if state.plant.reroute_after_minutes is None:
        return []
    return [
        stop.since
        for placed in result.assignments
        for stop in state.lines[placed.line].stops
        if max(placed.start, state.now) < stop.since < placed.end and _is_long(state, placed.line, stop)
    ]


def _is_long(state: PlantState, line: str, stop: Stop) -> bool:
    """The wait runs from when the line would have worked until it does, so a stop on a closed day is none."""
    resumes, usual = (clock_from(state, line, stop.since, stopped=stopped) for stopped in (True, False))
    if not usual.holds(1):
        return False
    return not resumes.holds(1) or resumes.start_at(0) - usual.start_at(0) > (state.plant.reroute_after_minutes or 0)
