"""A whole order book at once, with the sequence already in production."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from events import links, restating, sequences, statements
from events.contract.inbound import OrdersImported
from events.drafts import given
from events.handlers import orders
from events.handlers.closing import close_order
from events.life import CLOSED, Move
from events.reports import Rejected, Report, Superseded, listed, present_name
from events.state import PlantState
from events.statements import Statement, stamps_of
from scheduler import words


class Faults(Rejected):
    def __init__(self, causes: list[str]):
        super().__init__("; ".join(causes[:20]))
        self.causes = causes


@dataclass
class Comparison:
    """What the book changed in the plant."""

    new: list[str] = field(default_factory=list)
    changed: dict[str, list[str]] = field(default_factory=dict)
    unchanged: list[str] = field(default_factory=list)
    finished: list[str] = field(default_factory=list)  # and left alone
    reopened: list[str] = field(default_factory=list)
    completed: list[str] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    resequenced: list[str] = field(default_factory=list)  # lines
    other_sequence: list[str] = field(default_factory=list)  # lines whose sequence in the book was not taken

    @property
    def is_news(self) -> bool:
        closed = self.completed or self.cancelled or self.missing
        return bool(self.new or self.changed or self.reopened or closed or self.resequenced)


def load(state: PlantState, data: OrdersImported, report: Report) -> str:
    book = take(state, data, report)
    counts = {"reopened": book.reopened, "completed": book.completed, "cancelled": book.cancelled}
    more = [f"{len(names)} {what}" for what, names in (counts | {"closed as missing": book.missing}).items() if names]
    more += [f"{words.count(len(book.resequenced), 'line')} resequenced"] * bool(book.resequenced)
    if book.finished:
        report.say(f"{listed(book.finished)} already finished, left alone")
    if book.other_sequence:
        report.say(f"the sequence of known orders on {listed(book.other_sequence)} was not taken; resequence takes it")
    return ", ".join([f"import of {words.count(len(book.new), 'new order')} and {len(book.changed)} changed", *more])


def take(state: PlantState, data: OrdersImported, report: Report) -> Comparison:
    """Whole, or not at all."""
    book = Comparison()
    said = _read(state, data, book, report)
    missing = _missing(state, data, report) if data.whole_book else []
    known = set(state.jobs)
    for statement in said:
        if not state.knows(statement.name):
            restating.add(state, statement, report)
            book.new.append(statement.name)
            continue
        returned, fields = orders.restate(state, statement, report)
        if returned:
            book.reopened.append(statement.name)
        elif fields:
            book.changed[statement.name] = fields
        else:
            (book.unchanged if _is_open(state, statement.name) else book.finished).append(statement.name)
    _close(state, data.completed, Move.COMPLETE, book.completed, report)
    _close(state, data.cancelled, Move.CANCEL, book.cancelled, report)
    _close(state, missing, Move.CANCEL, book.missing, report)
    book.resequenced, book.other_sequence = sequences.take(
        state, data.queues, known, report, all_orders=data.resequence
    )
    return book


def _read(state: PlantState, data: OrdersImported, book: Comparison, report: Report) -> list[Statement]:
    said, faults, closing = [], [], {*data.completed, *data.cancelled}
    for draft in data.orders:
        fields = given(draft) | {"id": (name := present_name(state, draft.id))}
        if name in closing and not _is_open(state, name):
            continue
        try:
            statement = orders.read(state, fields, report)
        except Rejected as fault:
            faults.append(str(fault))
        except Superseded as why:
            report.say(str(why))
            book.unchanged.append(name)
        else:
            if data.whole_book or not state.knows(name) or _is_open(state, name) or _contradicts_end(state, statement):
                said.append(statement)
            else:
                book.finished.append(name)
    faults += [f"queues: line {line!r} is unknown" for line in data.queues if line not in state.lines]
    names = [name for statement in said for name in statement.links()]
    if len(set(names)) < len(names):
        faults += [f"orders: {name!r} is given both as an order and as a step" for name in _repeated(names)]
    listed_names = {*names, *closing, *(draft.id for draft in data.orders)}
    queued = (name for queue in data.queues.values() for name in queue)
    faults += [f"queues: {n!r} is not among the orders" for n in queued if not (n in listed_names or state.knows(n))]
    if faults:
        raise Faults(faults)
    statements.require_sound(state, said)
    after = dict.fromkeys(name for statement in said for name in statements.unknown_earlier(state, statement))
    if unknown := [name for name in after if name not in listed_names]:
        report.say(f"after: {listed(map(repr, unknown))} is unknown, and counts as ended unless it comes")
    return said


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _is_open(state: PlantState, name: str) -> bool:
    return any(job.open for job in state.named(name))


def _contradicts_end(state: PlantState, statement: Statement) -> bool:
    """An old file may be loaded again, so only more work, or a count of pieces, outranks an assumed end."""
    jobs = state.named(statement.name)
    if all(job.state in CLOSED for job in jobs):
        return False
    more = any(o.id not in state.jobs or statements.more_work(state.jobs[o.id], o) > 0 for o in statement.orders)
    return more or any(done != (state.named(name)[-1].quantity_done or 0) for name, done in statement.done.items())


def _missing(state: PlantState, data: OrdersImported, report: Report) -> list[str]:
    """An order that came after the book was made is not missing from it, nor is a part of one that it lists."""
    names = links.as_known(state, [*(draft.id for draft in data.orders), *data.completed, *data.cancelled])
    listed_orders = {job.order.whole for name in names for job in state.named(name)}
    allowed = None if data.close_only is None else set(data.close_only)
    return [
        name
        for name in dict.fromkeys(job.order.whole for job in state.jobs.values() if job.open)
        if name not in listed_orders and (allowed is None or name in allowed)
        if not report.older_than(stamps_of(state, name).get("created"))
    ]


def _close(state: PlantState, names: list[str], move: Move, closed: list[str], report: Report) -> None:
    for name in (present_name(state, name) for name in names):
        if state.knows(name):
            with suppress(Superseded):
                close_order(state, name, move, report)
                closed.append(name)
