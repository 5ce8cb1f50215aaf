"""A whole order book at once, with the sequence already in production."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from events.contract.inbound import OrderCancelled, OrderClosed, OrderCompleted, OrdersImported
from events.ledger.filing import Filing
from events.ledger.outcomes import Rejected, Superseded, listed
from events.orders import intake
from events.orders.upsert import changed_fields
from events.planner import sequences
from events.state import PlantState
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


def load(filing: Filing, data: OrdersImported) -> str:
    book = take(filing, data)
    counts = {"reopened": book.reopened, "completed": book.completed, "cancelled": book.cancelled}
    more = [f"{len(names)} {what}" for what, names in (counts | {"closed as missing": book.missing}).items() if names]
    more += [f"{words.count(len(book.resequenced), 'line')} resequenced"] * bool(book.resequenced)
    if book.finished:
        filing.remarks.append(f"{listed(book.finished)} already finished, left alone")
    if book.other_sequence:
        filing.remarks.append(
            f"the sequence of known orders on {listed(book.other_sequence)} was not taken; resequence takes it"
        )
    return ", ".join([f"import of {words.count(len(book.new), 'new order')} and {len(book.changed)} changed", *more])


def take(filing: Filing, data: OrdersImported) -> Comparison:
    """Whole, or not at all. Each row is a fact under its own order."""
    state, book = filing.state, Comparison()
    for name in intake.names_in(data):
        filing.find(name)
    known, missing = set(state.operations), _missing(filing, data) if data.whole_book else []
    with filing.whole_or_not_at_all():
        _take_rows(filing, data, book)
        if unknown := intake.check_orders(filing):
            filing.remarks.append(intake.counts_as_ended(unknown))
    _close(filing, data.completed, OrderCompleted, book.completed)
    _close(filing, data.cancelled, OrderCancelled, book.cancelled)
    _close(filing, missing, OrderCancelled, book.missing)
    book.resequenced, book.other_sequence = sequences.take(
        state, data.queues, known, filing.remarks, all_orders=data.resequence
    )
    return book


def _take_rows(filing: Filing, data: OrdersImported, book: Comparison) -> None:
    state, faults, closing, names = filing.state, [], {*data.completed, *data.cancelled}, list[str]()
    for row in data.orders:
        before, was_open = state.named(name := state.present(row.id)), _is_open(state, name)
        if name in closing and not was_open:
            continue
        try:
            filing.order(name, "book-row", row, known={"whole_book": True} if data.whole_book else {})
        except Rejected as fault:
            faults.append(str(fault))
            continue
        except Superseded as why:
            filing.remarks.append(str(why))
        after = state.named(name)
        names += {name, *(op.id for op in after)}
        if not before:
            book.new.append(name)
        elif _is_open(state, name) and not was_open:
            book.reopened.append(name)
        elif fields := changed_fields(before, after):
            book.changed[name] = fields
        else:
            (book.unchanged if was_open else book.finished).append(name)
    faults += [f"queues: line {line!r} is unknown" for line in data.queues if line not in state.lines]
    faults += [
        f"orders: {name!r} is given both as an order and as a step" for name, n in Counter(names).items() if n > 1
    ]
    listed_names = {*closing, *(row.id for row in data.orders)}
    queued = (name for queue in data.queues.values() for name in queue)
    faults += [f"queues: {n!r} is not among the orders" for n in queued if not (n in listed_names or state.knows(n))]
    if faults:
        raise Faults(faults)


def _is_open(state: PlantState, name: str) -> bool:
    return any(op.open for op in state.named(name))


def _missing(filing: Filing, data: OrdersImported) -> list[str]:
    """An order that came after the book was made is not missing from it, nor is a part of one that it lists."""
    state, names = filing.state, [*(row.id for row in data.orders), *data.completed, *data.cancelled]
    wholes = {op.order.whole for name in names for op in state.named(state.present(name))}
    wholes |= {part.name for name in wholes for part in state.index.records[name].parts(state.index.lots[name])}
    allowed = None if data.close_only is None else set(data.close_only)
    return [
        lot.name
        for record in state.orders.values()
        for lot in record.lots
        if lot.name not in wholes and (allowed is None or lot.name in allowed) and _is_open(state, lot.name)
        if lot.created is None or lot.created <= filing.event.at
    ]


def _close(filing: Filing, names: list[str], how: type[OrderClosed], closed: list[str]) -> None:
    remarks = list(filing.remarks)
    for name in (filing.state.present(name) for name in names):
        if any(op.closed_by is None for op in filing.state.named(name)):
            with suppress(Superseded):
                filing.order(name, "order-completed" if how is OrderCompleted else "order-cancelled", how(order=name))
                closed.append(name)
    filing.remarks[:] = remarks
