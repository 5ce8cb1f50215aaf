"""Works out an operation's progress at any time, from its facts so far and its line's history."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from events.execution.progress import ASSUMED, CLOSED, ENDED, NO_PACE, ON_LINE, QUEUED, Entry, Progress, State
from events.lines.history import NEVER, PRESENT
from events.lines.hours import clock_from, later_by
from events.lines.projection import history
from events.orders.record import Lot, Operation, OrderRecord, Start
from events.state import PlantState
from scheduler.constraints import minutes_at_speed
from scheduler.fields import MAX_MINUTES, floor_minute, minutes_between
from scheduler.orders import Order
from scheduler.plant import Line


def look_at(state: PlantState, record: OrderRecord, entry: Entry = PRESENT) -> None:
    """Set each operation's `now` to its progress at that time, or else at present."""
    for lot in record.lots:
        for op in lot.operations:
            op.now = progress_at(state, op, entry)
        if len(lot.operations) > 1:
            _imply_earlier(lot)


def progress_at(state: PlantState, op: Operation, entry: Entry) -> Progress:
    """A run goes on through its line's working hours, until its minutes are over or another order starts there."""
    run, (at, number) = op.so_far, entry
    if run.state not in ON_LINE:
        return run
    assert run.line and run.start and run.as_of
    known, rival = history(state, run.line, run.start), next_start(state, run, at)
    until = max(state.minute(rival.entry[0] if rival else min(at, state.now)), run.as_of)
    changes = [
        terms.since for terms in known.terms[1:] if run.as_of < terms.since[0] and terms.since <= (until, number)
    ]
    edges = [(run.as_of, number if until == run.as_of else PRESENT[1]), *changes, (until, number)]
    worked, minutes, setup = run.worked, run.minutes, run.setup
    pace = run.pace.factor
    for edge, (till, _) in pairwise(edges):
        since, terms = edge[0], known.terms_at(edge)
        clock = clock_from(state, run.line, run.start, terms)
        before, after = (clock.worked_by(minutes_between(run.start, time)) for time in (since, till))
        left = op.work_left(run) + run.worked - worked
        needed = minutes_for(op.order, left * pace, terms.line) + setup
        ends = terms.overrun_minutes is None and after - before >= needed
        spent = max(needed, 0) if ends else after - before
        spent, setup = max(spent - setup, 0), max(setup - spent, 0)
        worked = round(worked + (left if ends else work_in(op.order, terms.line, spent) / pace), 9)
        minutes += spent
        needed -= after - before + setup
        now = replace(run, as_of=till, unit=terms.line.unit, worked=worked, minutes=minutes, setup=setup)
        if ends:
            end = later_by(state, run.start, clock.end_at(after + needed)) if after + needed > before else since
            return _ended(now, end)
    if needed <= 0 and terms.overrun_minutes:
        overruns = -needed // terms.overrun_minutes + 1
        now = replace(now, overruns=overruns)
        needed += overruns * terms.overrun_minutes
    now = replace(now, remaining=min(needed, MAX_MINUTES))
    return _displaced(op, now, terms.line, reported=bool(terms.overrun_minutes)) if rival else now


def next_start(state: PlantState, run: Progress, before: datetime = NEVER) -> Start | None:
    """The first start that was reported on the run's line after it, and took that line."""
    if not (run.line and run.start and run.entry):
        return None
    known = history(state, run.line, run.start)
    reported = (s for s in known.starts_from(run.entry[0]) if s.shown_by == "report" and s.entry[0] < before)
    return next((s for s in reported if run.entry < s.entry and not known.terms_at(s.entry).line.unlimited), None)


def off_line(op: Operation, run: Progress, line: Line, *, interrupted: bool = False) -> Progress:
    """It leaves its line with the minutes that were shown as left, at least one."""
    left = op.work_left(run)
    worked = run.worked if left > 0 else round(run.worked + left - work_in(op.order, line, max(run.remaining, 1)), 9)
    changes = {"left_line": run.as_of, "end": None, "setup": 0, "remaining": 0, "overruns": 0, "pace": NO_PACE}
    return replace(run, state=State.PAUSED, worked=worked, interrupted=interrupted, **changes)  # type: ignore[arg-type]


def taken_back(op: Operation) -> Progress:
    """As before the run that was assumed."""
    run, run_on = op.so_far, op.so_far.state in ON_LINE
    state = State.PAUSED if run.left_line else State.WAITING
    return Progress(state, unit=run.unit, left_line=run.left_line, worked=run.worked * run_on, minutes=run.minutes)


def began_before(op: Operation, entry: Entry) -> bool:
    """Whether it is only assumed to have run, from before then."""
    return op.state in ASSUMED and op.now.entry is not None and op.now.entry < entry


def overtaken(op: Operation, entry: Entry, at: datetime) -> Progress:
    """Work on a later step shows that this one had ended by then."""
    now = op.now
    if now.state in QUEUED or (now.start and now.start >= at):
        return replace(now, state=State.WORKED_OFF, line=None, start=None, entry=entry, end=at, remaining=0)
    return replace(now, state=State.WORKED_OFF, end=min(now.end or at, at), remaining=0, overruns=0)


def minutes_for(order: Order, work: float, line: Line) -> int:
    """What so much standard work takes on the line; not above 0 for work that is not."""
    if line.id in order.line_minutes:
        return min(math.ceil(order.line_minutes[line.id] * work / order.work_minutes - 1e-6), MAX_MINUTES)
    speed = line.speed_for(order.family)
    return minutes_at_speed(planned_work(work), speed) if work > 1e-7 else math.ceil(work / speed - 1e-6)


def planned_work(work: float) -> float:
    """As a snapshot gives it. It is never rounded up, which could cost a whole minute."""
    return min(max(math.floor(work * 1e6 + 1e-3) / 1e6, 1e-6), MAX_MINUTES)


def work_in(order: Order, line: Line, minutes: int) -> float:
    """The standard work that takes so many minutes on this line."""
    if line.id in order.line_minutes:
        return order.work_minutes * minutes / order.line_minutes[line.id]
    return float(Decimal(str(line.speed_for(order.family))) * minutes)


def work_to_do(op: Operation) -> float:
    """Standard minutes. For a closed operation, what was left when it was closed."""
    return 0 if op.state in ENDED else max(op.work_left(), 0)


def still_needed(op: Operation, count: Decimal | None = None) -> dict[str, float]:
    """What the operation lacks of the stock for its pieces, or for so many of them."""
    share = float((op.own if count is None else min(count, op.own)) / op.total) if op.order.needs else 0
    lacking = {name: round(need * share - op.stocked.get(name, 0), 9) for name, need in (op.order.needs or {}).items()}
    return {name: rest for name, rest in lacking.items() if rest > 0}


def allowed_lines(state: PlantState, op: Operation) -> list[str] | None:
    """A pin outranks the order's own lines. So does the line that it was interrupted on, while that can run it."""
    line = op.now.line
    if op.now.interrupted and line in state.lines and line and suits(op.order, state.line(line)):
        return [line]
    return op.pin or op.order.lines


def lines_for(state: PlantState, order: Order, allowed: Iterable[str] | None) -> list[Line]:
    return [line for line in state.plant.lines if (allowed is None or line.id in allowed) and suits(order, line)]


def suits(order: Order, line: Line) -> bool:
    return line.stage == order.stage and line.makes(order.family)


def earlier_steps(lot: Lot, op: Operation) -> list[Operation]:
    """Those of its own lot that it directly follows, with the parts that were split from them."""
    after = op.order.after or ()
    return [other for other in lot.operations if other.order.id in after or lot.name + other.step in after]


def _ended(run: Progress, end: datetime) -> Progress:
    state = State.WORKED_OFF if run.state is State.RUNNING else State.ASSUMED_DONE
    return replace(run, state=state, end=end, remaining=0)


def _displaced(op: Operation, run: Progress, line: Line, *, reported: bool) -> Progress:
    """Where ends need no report, an order that was over half done when another took its line counts as done."""
    assert run.as_of and run.start
    spent = run.minutes - op.so_far.minutes if run.state in ASSUMED else run.minutes
    if not reported and spent > run.remaining:
        return _ended(replace(run, worked=run.worked + op.work_left(run)), run.as_of)
    return off_line(op, run, line, interrupted=True) if run.state is State.RUNNING else taken_back(op)


def _imply_earlier(lot: Lot) -> None:
    """What the floor has said of a step stands, since steps may overlap. The rest follows from the later steps."""
    shown = [(op.began, op.now.end if op.state is State.COMPLETED else None, op) for op in lot.operations if op.began]
    for entry, completed, later in sorted(shown, key=lambda found: found[0]):
        steps, seen = earlier_steps(lot, later), set()
        for op in steps:  # which grows
            if op.key in seen:
                continue
            seen.add(op.key)
            if op.state in CLOSED or op.state is State.WORKED_OFF:
                pass
            elif later.overlaps and not completed and op.state in (*ON_LINE, *ENDED):
                continue
            elif began_before(op, entry) or (op.reported is None and not op.held):
                op.now = overtaken(op, entry, floor_minute(entry[0]))
            elif completed and op.reported and op.reported < completed and _only_lacks_its_end(op):
                op.now = overtaken(op, entry, completed)
            else:
                continue
            steps += earlier_steps(lot, op)


def _only_lacks_its_end(op: Operation) -> bool:
    """Nothing says that work is left: no pause, no hold, and no minutes still to run."""
    return not op.held and (op.state is State.WAITING or op.now.interrupted or op.now.overruns > 0)
