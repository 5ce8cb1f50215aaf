"""Orders are completed, cancelled and reopened."""

from events.contract.inbound import OrderCancelled, OrderCompleted, OrderReopened, ProductionDelay
from events.execution import counts, reports, runs, work
from events.execution.progress import ASSUMED, CLOSED, State
from events.ledger.outcomes import Idle, Rejected, Superseded
from events.ledger.projection import Report
from events.orders.record import BY_COUNT, NONE, Operation, OrderRecord, ids, pieces
from scheduler import words


def complete(record: OrderRecord, data: OrderCompleted, report: Report) -> str:
    name = record.known(data.order)
    ops, gives_pieces = record.named(name), data.quantity_done is not None or data.quantity_scrapped is not None
    # A count that has completed it may still be corrected, until a report of the end bears it out.
    unsure = [op for op in ops if op.state not in CLOSED or op.closed_by == BY_COUNT]
    if not (unsure or (gives_pieces and ops[-1].state is State.COMPLETED)):
        raise Superseded(f"order {name!r} is already {ops[-1].state.value}")
    if gives_pieces and counts.quantity_of(record, name) is None:
        report.say(f"{name} has no quantity, so its pieces are not taken")
    elif gives_pieces:
        was_news = counts.counted(record, name, data.quantity_done, data.quantity_scrapped, report)
        ops[-1].final = ops[-1].final or (was_news and data.quantity_done is not None)
    for op in unsure:
        op.began = op.began or runs.entry_of(report)
        if op.state not in CLOSED:
            runs.close(record, op, State.COMPLETED, report)
        op.closed_by = report.fact.source if op.own else op.closed_by
    _say_what_stays(record, name, report)
    return f"order {name} completed"


def cancel(record: OrderRecord, data: OrderCancelled, report: Report) -> str:
    ops = record.named(name := record.known(data.order))
    if all(op.state in CLOSED for op in ops) and not any(op.closed_by == BY_COUNT and not op.own for op in ops):
        raise Superseded(f"order {name!r} is already {ops[-1].state.value}")
    for op in ops:
        if op.state not in CLOSED or not op.own:
            runs.close(record, op, State.CANCELLED, report)
    if (whole := ops[0].order.whole) != name:
        report.say(f"the other steps of {whole} stay; name {whole} to cancel them all")
    _say_what_stays(record, name, report)
    return f"order {name} cancelled"


def reopen(record: OrderRecord, data: OrderReopened, report: Report) -> str:
    ops = record.named(name := record.known(data.order))
    if data.quantity_done is not None:
        _require_pieces_left(record, name, data.quantity_done)
    back = [] if any(op.open for op in ops) else returning(record, ops)
    paused = [op for op in ops if op.paused_until and op.paused_until > report.fact.at]
    measured = data.quantity_done is not None or data.remaining_minutes is not None
    bring_back(record, back, report)
    for op in ops:
        op.paused_until = None
    if measured:
        report.remarks.clear()  # nothing was guessed after all
        _measure(record, name, back, data, report)
    elif not back and not paused:
        return Idle(f"order {name} is open already, so nothing changes")
    if len(ops) > 1 and back:
        report.say(f"{ids(back)} planned again")
    return f"order {name} reopened"


def returning(record: OrderRecord, ops: list[Operation]) -> list[Operation]:
    """Of an order with no open step: those that were closed last and had work left.

    Failing those, the steps that were only assumed done; failing those too, its last steps.
    """
    ops = [op for op in ops if op.own]
    last = [op for op in ops if op.closed_at == max(other.closed_at for other in ops) and work.work_to_do(op) > 0]
    if last and all(op.state in CLOSED for op in ops):
        return last
    followed = {other.key for op in ops for other in work.earlier_steps(record.lot_of(op), op)}
    return [op for op in ops if op.state is State.ASSUMED_DONE] or [op for op in ops if op.key not in followed]


def bring_back(record: OrderRecord, ops: list[Operation], report: Report) -> None:
    for op in ops:
        left = work.work_to_do(op)
        if op.state in ASSUMED:
            report.say(f"{op.id} was only assumed to have run, and is planned again")
            runs.become(op, work.taken_back(op))
            op.reported = report.fact.at
            continue
        runs.reopen(record, op, report)
        if not left:
            op.scrapped = op.scrapped if op.scrapped < op.own else NONE
            runs.count(op, op.done if op.to_make else NONE)
            report.say(f"what is left of {op.id} is unknown, so {words.work(round(op.work_left()))} are planned")
        elif left < op.work_of(op.own):
            report.say(f"{op.id} keeps its work done, and has {words.work(round(left))} left")


def _say_what_stays(record: OrderRecord, name: str, report: Report) -> None:
    ops = record.named(name)
    if parts := [other for op in ops for other in record.sharing(op) if other.open]:
        report.say(f"{ids(parts)}, split from it, still open")


def _require_pieces_left(record: OrderRecord, name: str, done: float) -> None:
    if (total := counts.quantity_of(record, name)) is None:
        raise Rejected(f"quantity_done: order {name!r} has no quantity; give remaining_minutes")
    if pieces(done) >= max(pieces(total), record.named(name)[-1].own):
        raise Rejected(f"quantity_done: {words.amount(done)} leaves nothing of order {name!r} to make")


def _measure(record: OrderRecord, name: str, back: list[Operation], data: OrderReopened, report: Report) -> None:
    if data.quantity_done is not None:
        counts.restate(record, name, data.quantity_done, report, anew=True, by_floor=True)
    elif back:  # the steps that are left share the minutes
        total = sum(op.work_left() for op in back)
        for op in back:
            runs.set_work(op, op.work_left() * (data.remaining_minutes or 0) / total)
    else:
        op = reports.current_step([op for op in record.named(name) if op.open])
        reports.lengthen(record, op, ProductionDelay(order=name, remaining_minutes=data.remaining_minutes), report)
