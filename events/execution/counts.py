"""Pieces: those that are reported good or scrapped, and what that leaves for each step to make."""

from dataclasses import replace
from decimal import Decimal
from graphlib import TopologicalSorter

from events.contract.inbound import LineCounted, OrderProgressed
from events.execution import pace, runs, work
from events.execution.progress import CLOSED, ENDED, ON_LINE, QUEUED, Pace, State
from events.ledger.outcomes import Idle, Rejected, Superseded
from events.ledger.projection import Report
from events.lines.hours import open_minutes
from events.lines.projection import history
from events.orders.record import BY_COUNT, NONE, Lot, Operation, OrderRecord, pieces
from scheduler import words
from scheduler.fields import minutes_between

# A count above this multiple of the order is a counter's fault.
MOST_SURPLUS = 2
# More work than this multiple of the time known to be worked, and a few minutes, needs another explanation.
FASTEST, SLACK_MINUTES = 1.5, 5


def progressed(record: OrderRecord, data: OrderProgressed, report: Report) -> str:
    name = record.known(data.order)
    total, ops = quantity_of(record, name), record.named(name)
    if total is None:
        raise Rejected(f"quantity_done: order {name!r} has no quantity; send production-delay with remaining_minutes")
    falls_short = data.quantity_done is not None and pieces(data.quantity_done) < ops[-1].made
    if all(op.state is State.CANCELLED or (falls_short and op.closed_by not in (None, BY_COUNT)) for op in ops):
        record.unclosed(name)
    news = counted(record, name, data.quantity_done, data.quantity_scrapped, report)
    totals = {f"of {words.amount(total)} done": data.quantity_done, "scrapped": data.quantity_scrapped}
    said = [f"{words.amount(count)} {what}" for what, count in totals.items() if count is not None]
    if not news and not report.remarks:
        report.say("that was known, so nothing changes")
    return (str if news else Idle)(f"order {name} has {' and '.join(said)}")


def line_counted(record: OrderRecord, data: LineCounted, report: Report) -> str:
    op, more = record.keyed(report.fact.known["operation"]), Decimal(report.fact.known["pieces"])
    summary = f"{data.line} has counted {words.amount(more)} more"
    if op.state in CLOSED and op.closed_by != BY_COUNT:
        raise Superseded(f"order {op.id!r} is already {op.state.value}")
    if op.order.quantity is None:
        report.say(f"{op.id} runs there and has no quantity, so they are not taken")
    elif not pace.can_have_made(op, more):
        report.say(f"{op.id} cannot have made so many since its last count, so they are not taken")
    else:
        _take(record, op, op.done + more, report, by_floor=True)
        return f"order {op.id} has {words.amount(op.done)} of {words.amount(op.own)} done"
    return Idle(summary)


def counted(record: OrderRecord, name: str, done: float | None, scrapped: float | None, report: Report) -> bool:
    """The floor's running totals, of a step or of an order's finished pieces. Tells whether they were news."""
    ops, total = record.named(name), quantity_of(record, name) or 0
    if (most := max(done or 0, scrapped or 0)) > MOST_SURPLUS * max(total, float(ops[-1].own)):
        report.say(f"a count of {words.amount(most)} cannot be true of {words.amount(total)} pieces, and is not taken")
        return False
    # Scrap that is reported for a whole order is found where the work is.
    op = next((op for op in ops if op.state in ON_LINE), next((op for op in ops if op.open), ops[-1]))
    if news := scrapped is not None and pieces(scrapped) != sum(other.scrapped for other in ops):
        before = op.work_left()
        op.scrapped = max(pieces(scrapped or 0) - sum(other.scrapped for other in ops if other is not op), NONE)
        if done is None and op.state in ON_LINE:  # the time spent on them has been counted
            runs.set_work(op, min(before, op.work_of(op.to_make) + op.extra))
    if done is None:
        return news
    if len(ops) > 1:
        return restate(record, name, done, report, by_floor=True) or news
    _take(record, op, _despite_reset(op, pieces(done), report), report, by_floor=True)
    return True


def restate(
    record: OrderRecord,
    name: str,
    done: float,
    report: Report,
    *,
    anew: bool = False,
    by_floor: bool = False,
    with_parts: bool = False,
) -> bool:
    """Finished pieces have been through every step. The same total again is no news, unless `anew`.

    An ERP books pieces late, so a lower total corrects only its own. Tells whether there was any news.
    """
    news = False
    for op, count, is_last in shares(record, name, done, with_parts=with_parts):
        if op.state in CLOSED and op.closed_by != BY_COUNT and (count <= op.made or not is_last):
            continue
        if count < op.done and op.counted_by != report.fact.source and not by_floor:
            report.say(
                *[f"{op.counted_by!r} has reported {words.amount(op.done)} of {op.id} done, which stands"] * is_last
            )
            continue
        # An earlier step may well be further on than the finished pieces.
        is_ahead = count > op.done and op.work_of(op.own - op.scrapped - count) < max(work.work_to_do(op), 1e-9)
        if (count != op.done or anew or op.state in ENDED) if is_last else is_ahead:
            _take(record, op, count, report, by_floor=by_floor and is_last)
            news = True
    return news


def came_with(record: OrderRecord, name: str, done: float, report: Report) -> None:
    """A new order has pieces done. Their stock was gone before Lineshift knew of it."""
    for op, count, _ in shares(record, name, done):
        if count > op.done:
            op.done, op.counted_by, op.reported = count, report.fact.source, report.fact.at
            runs.draw(record, op, None, count)


def shares(
    record: OrderRecord, name: str, done: float, *, with_parts: bool = False
) -> list[tuple[Operation, Decimal, bool]]:
    """Each operation's part of a total, and whether it is a last step. What the others have made comes off first."""
    ops, lot, found = record.named(name), record.lot(name), []
    total = pieces((lot.draft.quantity or 0) if lot and lot.has_steps else 0)
    followed = {other.step for op in ops for other in work.earlier_steps(record.lot_of(op), op)} if lot else ()
    for op in ops:
        if op.order.quantity is None or (lot and op.id != name + op.step):
            continue
        _, *others = record.sharing(op, with_lots=with_parts) if lot or with_parts else [op]
        rest = max((pieces(done) * op.total / total if total else pieces(done)) - sum(o.made for o in others), NONE)
        over = max(rest - op.own + op.scrapped, NONE)
        for other in (other for other in others if other.open and over):
            found.append((other, other.done + (more := min(over, other.to_make)), False))
            rest, over = rest - more, over - more
        found.append((op, round(rest, 9), op.step not in followed))
    return found


def quantity_of(record: OrderRecord, name: str) -> float | None:
    """Less what parts have taken."""
    if (lot := record.lot(name)) and lot.has_steps:
        return (quantity := lot.draft.quantity) and float(pieces(quantity) - lot.given)
    op = record.named(name)[0]
    return op.order.quantity and float(op.total - op.taken)


def balance(record: OrderRecord, report: Report) -> None:
    """After each fact: later steps get the good pieces, and an operation is complete when it has none left to make."""
    for lot in record.lots:
        if len(lot.operations) > 1 and any(
            op.scrapped or op.gained or op.final or op.done > op.own for op in lot.operations
        ):
            _pass_on(lot)
        for op in lot.operations:
            if op.state not in CLOSED and not op.to_make:
                runs.close(record, op, State.COMPLETED, report, BY_COUNT)
                report.say(*[f"that completes {op.id}"] * bool(op.done))
                report.say(*[f"no good piece is left for {op.id}"] * (op.gained < 0 and not op.own))
            elif op.closed_by == BY_COUNT and op.to_make:
                runs.reopen(record, op, report)
                runs.count(op, op.done)
            elif op.state is State.RUNNING:
                runs.draw(record, op, runs.entry_of(report))


def _pass_on(lot: Lot) -> None:
    mains = {op.step: op for op in lot.operations if op.id == lot.name + op.step}
    earlier = {step: {other.step for other in work.earlier_steps(lot, op)} for step, op in mains.items()}
    change: dict[str, Decimal] = {}  # in what each step hands on, as a share of its stated pieces
    for step in TopologicalSorter(earlier).static_order():
        main, share = mains[step], min((change[other] for other in earlier[step]), default=NONE)
        main.gained = max(round(share * main.total, 9), main.taken - main.total)
        sharing = (op for op in lot.operations if op.step == step)
        own = sum((op.done if op.final else max(op.done, op.own - op.scrapped)) - op.own for op in sharing)
        change[step] = share + own / main.total


def _despite_reset(op: Operation, count: Decimal, report: Report) -> Decimal:
    """A counter that falls to about 0 has begun again, if the time worked bears out what it had counted."""
    if op.counter_base and count >= op.counter_base and _is_too_quick(op, count + op.counter_base):
        op.counter_base = NONE  # it gives the whole total again
    elif count < (op.done - op.counter_base) / 10 and op.work_of(op.done) <= 2 * op.now.minutes:
        op.counter_base = op.done
        report.say(
            f"the counter seems to have begun again, so the {words.amount(op.done)} counted before stand; "
            "if they were wrong, withdraw that report"
        )
    return count + op.counter_base


def _is_too_quick(op: Operation, count: Decimal) -> bool:
    return op.work_of(count - op.done) > FASTEST * max(op.now.worked, 0) + SLACK_MINUTES


def _pace_after(op: Operation, count: Decimal, report: Report) -> Pace:
    """A start that was only assumed says nothing of how long the first pieces took."""
    run = op.now
    if op.so_far.state is not State.RUNNING or run.line is None:
        return Pace(scrapped=op.scrapped)
    beyond_end = open_minutes(report.state, run.line, run.end, report.minute) if run.end else 0
    worked = run.worked * run.pace.factor + work.work_in(op.order, runs.line_at(report, run.line), beyond_end)
    return pace.after_count(op, count, max(worked, 0))


def _take(record: OrderRecord, op: Operation, count: Decimal, report: Report, *, by_floor: bool) -> None:
    if count < op.done:
        report.say(f"that corrects the {words.amount(op.done)} of {op.id} reported before")
    state, at, run = report.state, report.fact.at, op.now
    was_worked, goes_on = by_floor and _is_too_quick(op, count), runs.can_run_on(op, report)
    # Pieces that are booked just after a pause were made before it, however quickly.
    since_pause = minutes_between(run.left_line or at, report.minute)
    has_resumed = was_worked and since_pause > (op.work_of(count - op.done) - run.worked) / (2 * FASTEST)
    has_line = run.line in state.lines and work.next_start(state, run, at) is None
    if by_floor and goes_on:
        op.now = replace(run, pace=_pace_after(op, count, report))
    runs.confirm(record, op, report)
    op.counted_by = report.fact.source
    runs.count(op, count)
    if not op.to_make:
        op.began = op.began or (runs.entry_of(report) if by_floor else None)
        return
    if goes_on or (op.closed_by == BY_COUNT and has_line and by_floor):
        runs.become(op, replace(op.now, state=State.RUNNING, as_of=report.minute, end=None, overruns=0))
        op.closed_by = None
        if was_worked and run.line and any(stop.since < at for stop in history(state, run.line, at).stops_from(at)):
            runs.post(record, op, report, "count")
    elif run.state is State.PAUSED and run.line and has_line and has_resumed and not op.held:
        runs.begin(record, op, run.line, report)
        report.say(f"more pieces than it can have made before its pause, so it is taken to run on {run.line} again")
    elif run.state in ENDED:
        runs.reopen(record, op, report)
    if op.state in QUEUED:
        runs.draw(record, op, runs.entry_of(report), count + op.scrapped)
