"""The floor says that an order has started, is paused or held, or needs more time."""

import math
from dataclasses import replace
from datetime import datetime

from events.contract.inbound import OrderHeld, OrderPaused, OrderReleased, OrderStarted, ProductionDelay
from events.execution import runs, work
from events.execution.progress import ASSUMED, ENDED, NO_PACE, ON_LINE, QUEUED, State
from events.ledger.outcomes import Idle, NotYet, OutOfTurn, Rejected, Superseded
from events.ledger.projection import Report
from events.lines.hours import foreseen_minutes, open_minutes
from events.lines.projection import history
from events.orders.record import Operation, OrderRecord, ids
from scheduler import words
from scheduler.fields import localise
from scheduler.plant import Line


def start(record: OrderRecord, data: OrderStarted, report: Report) -> str:
    state, name = report.state, record.known(data.order)
    line = runs.line_at(report, data.line)
    op = _step_for(name, record.unclosed(name), line)
    summary = f"order {op.id} started on {data.line}"
    if op.state is State.RUNNING and op.line == data.line:
        runs.become(op, replace(op.now, entry=runs.entry_of(report), setup=op.now.setup * data.with_setup))
        runs.post(record, op, report, "report")
        op.reported = report.fact.at
        report.say("that was known, so nothing changes")
        return Idle(summary)
    _leave_last_run(record, op, data.line, report)
    if not work.suits(op.order, line) or data.line not in (work.allowed_lines(state, op) or [data.line]):
        report.say(f"the plan would not have put it on {data.line}")
    if op.lock and op.lock.line != data.line and not op.lock.once:
        report.say(f"it was locked to {op.lock.line}")
    if op.held:
        report.say("that lifts its hold")
    runs.begin(record, op, data.line, report)
    if data.with_setup:
        before = history(state, data.line, report.minute).last_start(report.fact.at)
        minutes = state.setup_minutes(data.line, before.family if before else line.mounted, op.order.family)
        runs.become(op, replace(op.now, setup=minutes))
    return summary


def pause(record: OrderRecord, data: OrderPaused, report: Report) -> str:
    name, until = record.known(data.order), data.until and localise(data.until, report.state.plant.zone)
    ops = record.unclosed(name)
    stopped = _stop_work(record, ops, report)
    for op in ops:
        if op.state in QUEUED:
            op.paused_until = until
    if not (stopped or until):
        return Idle(f"order {name} is not running, so the pause changes nothing")
    return f"order {name} paused" + (f" until {words.when(until)}" if until else "")


def hold(record: OrderRecord, data: OrderHeld, report: Report) -> str:
    ops = record.unclosed(name := record.known(data.order))
    _stop_work(record, ops, report)
    if not (fresh := [op for op in ops if op.open and not op.held]):
        return Idle(
            f"order {name} {'is held already' if any(op.open for op in ops) else 'has ended'}, so nothing changes"
        )
    for op in fresh:
        op.held, op.lock = True, None
    return f"order {name} held"


def release(record: OrderRecord, data: OrderReleased, report: Report) -> str:
    name = record.known(data.order)
    if not (held := [op for op in record.named(name) if op.held]):
        return Idle(f"order {name} is not held, so nothing changes")
    for op in held:
        op.held = False
    if parts := [other for op in held for other in record.sharing(op) if other.held]:
        report.say(f"{ids(parts)}, split from it, still held")
    return f"order {name} released"


def delay(record: OrderRecord, data: ProductionDelay, report: Report) -> str:
    if data.order:
        op = current_step(record.unclosed(record.known(data.order)))
    else:
        op = record.unclosed(record.keyed(report.fact.known["operation"]).id)[0]
    if data.order and data.line and op.line not in (None, data.line):
        report.say(f"it is on {op.line}, not on {data.line}")
    lengthen(record, op, data, report)
    if data.delay_minutes is not None:
        return f"order {op.id} delayed by {words.work(math.ceil(data.delay_minutes))}"
    if data.expected_end is not None:
        return f"order {op.id} now ends {words.when(localise(data.expected_end, report.state.plant.zone))}"
    return f"order {op.id} has {words.work(math.ceil(data.remaining_minutes or 0))} left"


def current_step(steps: list[Operation]) -> Operation:
    """The step that is running; failing that, the next one, or the last."""
    return ([op for op in steps if op.state in ON_LINE] or [op for op in steps if op.open] or steps[-1:])[0]


def lengthen(record: OrderRecord, op: Operation, data: ProductionDelay, report: Report) -> None:
    state, at, run = report.state, report.minute, op.now
    end = data.expected_end and localise(data.expected_end, state.plant.zone)
    op.estimated |= data.delay_minutes is None
    if op.state in QUEUED or run.line is None:
        _delay_waiting(record, op, data, end, report)
        return
    line, goes_on = runs.line_at(report, run.line), runs.can_run_on(op, report)
    if end and end > at:
        minutes = max(foreseen_minutes(state, run.line, runs.entry_of(report), end), 1)
    elif end:
        minutes = open_minutes(state, run.line, at, end)
    elif data.remaining_minutes is not None:
        minutes = math.ceil(data.remaining_minutes)
    else:
        minutes = run.remaining + math.ceil(data.delay_minutes or 0)
    # The minutes count from where the run stands, which is its assumed end if it has one.
    since_end = open_minutes(state, run.line, run.end, at) if run.end else 0
    minutes += since_end * (data.delay_minutes is None)
    runs.confirm(record, op, report)
    op.now = replace(op.now, pace=NO_PACE)  # the minutes that are given outrank it
    if goes_on:
        runs.set_work(op, work.work_in(op.order, line, minutes))
        runs.become(op, replace(op.now, state=State.RUNNING, as_of=run.end or run.as_of, end=None, overruns=0))
    elif minutes > since_end:
        runs.set_work(op, work.work_in(op.order, line, minutes - since_end))
        runs.pause(record, op, report, interrupted=True)
    else:
        report.say(f"{op.id} has ended even so, and the plan stays as it is")


def _delay_waiting(
    record: OrderRecord, op: Operation, data: ProductionDelay, end: datetime | None, report: Report
) -> None:
    """Its minutes are those of the line that it was planned on; with no line, they count as standard work."""
    state, live = report.state, report.state.operations.get(op.id)
    place = live and live.open and live.place
    planned = report.known("place", lambda: [place.line, max(place.start, state.now).isoformat()] if place else None)
    line = runs.line_at(report, planned[0]) if planned else Line(id="none")
    if end is None:
        before = work.minutes_for(op.order, work.work_to_do(op), line) * (data.remaining_minutes is None)
        minutes = before + math.ceil(data.remaining_minutes or data.delay_minutes or 0)
    elif planned is None:
        why = f"expected_end: order {op.id!r} is on no line"
        raise NotYet(why, briefly=True) if report.new and (live is None or live.open) else Superseded(why)
    else:
        start = datetime.fromisoformat(planned[1])
        if (minutes := report.known("minutes", lambda: open_minutes(state, line.id, start, end))) <= 0:
            raise OutOfTurn(f"expected_end: order {op.id!r} does not start until {words.when(start)}")
    if not op.open:
        runs.reopen(record, op, report)
    runs.set_work(op, work.work_in(op.order, line, max(minutes, 1)))


def _stop_work(record: OrderRecord, ops: list[Operation], report: Report) -> bool:
    """Take the order off its line. Tells whether it was on one."""
    running = [op for op in ops if op.state in ON_LINE]
    # An order that is stopped after its assumed end was not finished, but nothing says how much is left.
    overdue = [] if any(op.open for op in ops) else [op for op in ops if op.state in ENDED and op.now.line][-1:]
    for op in running + overdue:
        left = op.now.remaining or report.state.plant.overrun_minutes
        has = "has" if op.open else "was due to have ended, and is taken to have"
        report.say(f"{op.id} {has} {words.work(left)} left")
        op.now = replace(op.now, remaining=left)
        runs.pause(record, op, report)
    interrupted = [op for op in ops if op.state in QUEUED and op.now.interrupted]
    for op in interrupted:
        runs.become(op, replace(op.now, interrupted=False))
        op.reported = report.fact.at
    return bool(running or overdue or interrupted)


def _step_for(name: str, steps: list[Operation], line: Line) -> Operation:
    """Of a whole order, the first step at the line's stage whose start has not been reported."""
    if steps[0].id == name:
        return steps[0]
    able = [op for op in steps if op.order.may_run_on(line)] or [op for op in steps if op.order.stage == line.stage]
    if not able:
        raise Rejected(
            f"line: no unfinished step of order {name!r} is at the stage of {line.id!r}; it has {ids(steps)}"
        )
    again = [op for op in able if op.state is State.RUNNING and op.line == line.id]
    unreported = [op for op in able if op.state not in (State.RUNNING, State.WORKED_OFF)]
    return (again or [op for op in unreported if op.open] or unreported or able)[0]


def _leave_last_run(record: OrderRecord, op: Operation, line: str, report: Report) -> None:
    """A start elsewhere moves the rest of a run that was reported, or that a stop cut short. Any other was wrong."""
    op.now = run = work.progress_at(report.state, op, runs.entry_of(report))  # less what later steps imply
    at = report.fact.at
    stops = history(report.state, run.line, at).stops_from(at) if run.line and run.line != line else []
    cut_short = run.state in ON_LINE and any(run.start and run.start < stop.since <= at for stop in stops)
    if run.state is State.RUNNING or cut_short:
        report.say(f"the {words.work(run.remaining)} that were left move from {run.line}")
        runs.pause(record, op, report)
    elif run.state in ASSUMED:
        runs.become(op, work.taken_back(op))
    elif run.state is State.WORKED_OFF:
        runs.reopen(record, op, report)
        runs.count(op, op.done)
        report.say("it was taken to have ended, and is planned again")
