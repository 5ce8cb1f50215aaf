"""Puts the ERP's own dates back, and keeps the link from writing until it is told to again."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from config.links import LinkOptions
from connector.links.erp import Declined, Erp, ErpOrder, Outdated, Reading, Write
from connector.links.memory import KnownOrder, Memory, StoredMemory
from connector.store import facts
from connector.store.database import Database


class Restored(NamedTuple):
    orders: int
    operations: int
    failures: list[str]


def suspended_since(connection: Connection, link: LinkOptions) -> datetime | None:
    text = facts.read(connection, f"{link.title}: suspended")
    return datetime.fromisoformat(text) if text else None


def suspend(connection: Connection, link: LinkOptions, since: datetime | None) -> None:
    """With none, the link may write again."""
    facts.write(connection, f"{link.title}: suspended", since.isoformat() if since else "")


def restore(database: Database, link: LinkOptions, erp: Erp, now: datetime) -> Restored:
    """The link must have stopped writing. It can be run again after a failure."""
    reading = erp.read(now)
    with database.begin() as connection:
        stored = StoredMemory(connection, link, locked=True)
        writes = list(_writes(reading, memory := stored.load()))
        stored.save(connection, memory)
    done, failures = list[Write](), []
    while writes:
        try:
            count = len(erp.write(writes))
            done += writes[:count]
        except (Declined, Outdated) as why:
            count = 1
            failures.append(str(why))
        del writes[:count]
    return Restored(len(done), sum(len(write.bookings) for write in done), failures)


def _writes(reading: Reading, memory: Memory) -> Iterator[Write]:
    """Notes each in the memory, so that the link will not take it for a person's."""
    lines = {line.id for line in reading.plant.lines}
    for order in (order for key, order in reading.orders.items() if key in memory.orders):
        known, bookings = memory.orders[order.key], {}
        for operation in (op for op in order.operations if op.state == "waiting" and op.key in known.operations):
            own, held = known.operations[operation.key], operation.booking
            # What a person has changed since the link last read it stays.
            is_ours = held.start in (own.seen.start, own.sent and own.sent.start) and not own.start_by_hand
            if own.original and is_ours:
                original = own.original if own.original.line in lines else own.original._replace(line=held.line)
                if held != original:
                    bookings[operation.key], own.seen, own.sent = original, held, original
        dates = known.own_dates if _keeps_our_dates(order, known) else None
        if bookings or dates:
            yield Write(order, bookings, dates)


def _keeps_our_dates(order: ErpOrder, known: KnownOrder) -> bool:
    """An order's dates follow its operations', and stay when those are cleared."""
    operations = known.operations.values()
    if order.has_begun or known.own_dates == (order.start, order.end) or not any(op.original for op in operations):
        return False
    ours = [known.start, *(booking.start for op in operations for booking in (op.seen, op.sent) if booking)]
    was_undated = not any((op.original or op.seen).start for op in operations)
    return was_undated and order.start in [*ours, known.own_dates and known.own_dates.since]
