"""A whole order book at once, with the sequence already in production."""

from dataclasses import dataclass, field
from datetime import timedelta

from events.handlers import orders
from events.inbound import OrdersImported
from events.reports import Rejected, Report
from events.snapshots import snapshot_of
from events.state import PlantState
from scheduler import words
from scheduler.orders import Order
from scheduler.rules import Rules


@dataclass
class Comparison:
    """The book against the plant. Orders that the book leaves out are not touched."""

    new: list[Order] = field(default_factory=list)
    changed: list[Order] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    finished: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def compare(state: PlantState, data: OrdersImported, report: Report) -> Comparison:
    book = Comparison()
    for draft in data.orders:
        job, fields = state.jobs.get(draft.id), orders.given(draft)
        try:
            if job is None:
                book.new.append(orders.completed(state, fields))
            elif not job.open:
                book.finished.append(draft.id)
            else:
                fresh = {name: value for name, value in fields.items() if not report.older_than(job.stamps.get(name))}
                if (order := orders.merged(state, job, fresh)) == job.order:
                    book.unchanged.append(draft.id)
                else:
                    book.changed.append(order)
        except Rejected as fault:
            book.faults.append(str(fault))
    book.faults += [f"queues: line {line!r} is unknown" for line in data.queues if line not in state.lines]
    return book


def load(state: PlantState, data: OrdersImported, report: Report) -> str:
    book = compare(state, data, report)
    if book.faults:
        raise Rejected("; ".join(book.faults[:20]))
    orders.require_room(state, len(book.new))
    for order in book.changed:
        job = state.jobs[order.id]
        job.stamps |= {name: report.stamp for name, value in order if value != getattr(job.order, name)}
        orders.revise(state, job, order)
    for order in book.new:
        orders.add(state, order, report)
    new = {order.id for order in book.new}
    _line_up(state, {line: [order for order in queue if order in new] for line, queue in data.queues.items()})
    return f"import of {words.count(len(book.new), 'new order')} and {len(book.changed)} changed"


def _line_up(state: PlantState, queues: dict[str, list[str]]) -> None:
    """Put the orders behind what each line has already, at the times that this sequence gives."""
    rules = Rules(snapshot_of(state))
    for line, queue in queues.items():
        runnable = [order for order in rules.standing(line) + queue if rules.duration(order, line) is not None]
        behind = max((rules.current[order].start for order in rules.standing(line)), default=None)
        for slot in rules.timetable(line, runnable):
            if slot.order not in rules.current:
                start = rules.moment(slot.start)
                behind = start if behind is None else max(start, behind + timedelta(minutes=1))
                state.jobs[slot.order].line, state.jobs[slot.order].start = line, behind
