"""The changes that reports make to an operation's progress, with the account of the stock that it takes."""

from dataclasses import replace
from decimal import Decimal

from events.execution import work
from events.execution.progress import ASSUMED, CLOSED, ENDED, ON_LINE, QUEUED, Entry, Progress, State
from events.ledger.projection import Report
from events.lines.projection import history
from events.orders.record import Draw, Operation, OrderRecord, Start
from scheduler.plant import Line


def line_at(report: Report, line: str) -> Line:
    """As it was defined when the report was made."""
    return history(report.state, line, report.minute).terms_at((report.minute, report.fact.number)).line


def entry_of(report: Report) -> Entry:
    return report.fact.at, report.fact.number


def become(op: Operation, progress: Progress) -> None:
    op.so_far = op.now = progress


def begin(record: OrderRecord, op: Operation, line: str, report: Report, *, assumed: bool = False) -> None:
    at, state = report.minute, State.ASSUMED_RUNNING if assumed else State.RUNNING
    unit = op.now.unit if assumed else line_at(report, line).unit
    changes = {"line": line, "start": at, "as_of": at, "end": None, "unit": unit, "interrupted": False}
    become(op, replace(op.now, state=state, entry=entry_of(report), **changes))  # type: ignore[arg-type]
    post(record, op, report, "plan" if assumed else "report")
    if not assumed:
        op.lock, op.held, op.paused_until, op.sent = None, False, None, None
        op.began, op.reported = op.began or entry_of(report), report.fact.at
        draw(record, op, entry_of(report))


def post(record: OrderRecord, op: Operation, report: Report, shown_by: str) -> None:
    assert op.now.line
    record.starts.append(Start(entry_of(report), op.now.line, op.order.whole, op.key, op.order.family, shown_by))


def confirm(record: OrderRecord, op: Operation, report: Report) -> None:
    """A report shows that what was assumed or implied of the operation is so."""
    op.reported = report.fact.at
    if op.state in (*ON_LINE, *ENDED) and op.now.entry:
        op.began = op.began or op.now.entry
        draw(record, op, op.now.entry)
    if op.state in ASSUMED:
        op.so_far = replace(op.so_far, state=State.RUNNING, unit=op.now.unit)
        op.now = replace(op.now, state=State.RUNNING if op.open else State.WORKED_OFF)


def can_run_on(op: Operation, report: Report) -> bool:
    """Whether it has a run that nothing but its own minutes has ended."""
    run = op.so_far
    if run.state not in ON_LINE or op.state in QUEUED or op.now.line is None:
        return False
    return op.state in ON_LINE or work.next_start(report.state, run, report.fact.at) is None


def pause(record: OrderRecord, op: Operation, report: Report, *, interrupted: bool = False) -> None:
    """What is left is queued again where the work lies. If `interrupted`, for that line only."""
    assert op.now.line
    confirm(record, op, report)
    line, run = line_at(report, op.now.line), replace(op.now, as_of=report.minute)
    become(op, work.off_line(op, run, line, interrupted=interrupted))
    op.lock = None


def set_work(op: Operation, minutes: float) -> None:
    """So many standard minutes are left."""
    op.extra = round(op.extra + minutes - op.work_left(), 9)


def close(record: OrderRecord, op: Operation, state: State, report: Report, by: str | None = None) -> None:
    """What was left stays known, in case the order returns."""
    at, now = report.minute, op.now
    if state is State.CANCELLED and now.state in ASSUMED and now.start and now.start >= at:
        become(op, now := work.taken_back(op))
    if now.state in ENDED:
        set_work(op, 0)
    if state is State.COMPLETED and now.line is None and op.own:
        now = replace(now, unit=report.known(f"unit of {op.key}", lambda: _planned_unit(op, report)) or now.unit)
    if now.state not in QUEUED and now.entry:
        draw(record, op, now.entry)
        now = replace(now, left_line=now.end or at)
    # With no time of its own, a report that follows the assumed end says nothing against that end.
    end = now.end if now.state in ENDED and not report.fact.claimed else at
    become(op, replace(now, state=state, end=end, remaining=0, setup=0, overruns=0, interrupted=False))
    op.lock, op.held, op.closed_by, op.closed_at = None, False, by or report.fact.source, report.fact.number
    op.closed = report.fact.at if op.order.makes and end == at else None
    if state is State.COMPLETED:
        draw(record, op, entry_of(report))


def reopen(record: OrderRecord, op: Operation, report: Report) -> None:
    """It is to be planned afresh. The stock that it took stays taken."""
    now = op.now
    if now.state in ENDED and now.entry:
        draw(record, op, now.entry)
    assert now.state in ENDED + CLOSED
    left = now.left_line or (now.end if now.line else None)
    become(op, Progress(unit=now.unit, left_line=left, worked=now.worked, minutes=now.minutes))
    op.final, op.closed_by, op.closed_at, op.reported = False, None, 0, report.fact.at


def count(op: Operation, done: Decimal) -> None:
    """From here on, what is left follows from the pieces."""
    op.done, op.extra, op.estimated = done, 0, False
    become(op, replace(op.now, worked=0))


def draw(record: OrderRecord, op: Operation, entry: Entry | None, count: Decimal | None = None) -> None:
    """Give the operation what it lacks. With no entry, it had that before Lineshift knew of it."""
    if amounts := work.still_needed(op, count):
        op.stocked = op.stocked | {name: round(op.stocked.get(name, 0) + more, 9) for name, more in amounts.items()}
        record.draws += [Draw(entry, amounts)] if entry else []


def _planned_unit(op: Operation, report: Report) -> str | None:
    """One that ends with no report of a run is taken to have run where it was planned."""
    live, state = report.state.operations.get(op.id), report.state
    return state.line(live.planned.line).unit if live and live.planned and live.planned.line in state.lines else None
