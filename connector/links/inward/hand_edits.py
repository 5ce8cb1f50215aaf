"""Tells the dates and lines that a person has set in the ERP from those that the link, or the ERP itself, has."""

from collections.abc import Collection
from datetime import datetime

from connector.links.erp import Booking, ErpOrder, Operation, Span
from connector.links.memory import KnownOrder


def notice(order: ErpOrder, known: KnownOrder, lines: Collection[str], now: datetime, *, writing: bool) -> None:
    _notice_start(order, known, now)
    waiting = [operation for operation in order.operations if operation.state == "waiting"]
    all_dated = all(operation.booking.start for operation in waiting)
    # An ERP's own planning dates all that had no date. With one operation that cannot be told from a person's doing,
    # and the doubt is settled so that nothing is overwritten.
    self_planned = all_dated and (len(waiting) > 1 or not writing)
    for operation in order.operations:
        own, (line, start, end) = known.operations[operation.key], operation.booking
        ours = [own.seen, *filter(None, [own.sent])]
        if start and start not in [booking.start for booking in ours]:
            own.original = own.original and operation.booking
            own.start_by_hand = bool(own.seen.start) or operation.moved or not self_planned
        by_erp = self_planned and not own.seen.start
        if line not in [booking.line for booking in ours] and own.seen.line in lines and not by_erp:
            own.line_by_hand, own.original = True, own.original and own.original._replace(line=line)
        if own.seen.start and not start and not (own.sent and own.sent.start is None):
            own.line_by_hand = False  # to unplan it is to hand it back
        if operation.state != "waiting" or end is None or end <= now:
            own.start_by_hand = False
        own.seen = operation.booking
        if own.sent == own.seen:
            own.sent = None


def came_dated_by_hand(order: ErpOrder, operation: Operation) -> bool:
    """Of an operation that is new to the link."""
    undated = any(other.state == "waiting" and not other.booking.start for other in order.operations)
    return bool(operation.booking.start) and (operation.moved or undated)


def _notice_start(order: ErpOrder, known: KnownOrder, now: datetime) -> None:
    """An order's own start follows its operations' dates, so it is a person's only while they have none."""
    ours = {booking.start for own in known.operations.values() for booking in (own.seen, own.sent) if booking}
    ours |= {known.start, known.own_dates and known.own_dates.since}
    is_own = not any(own.original for own in known.operations.values())
    is_undated = not any(operation.booking.start or operation.state != "waiting" for operation in order.operations)
    if is_undated and (order.start not in ours if known.start else order.start_was_chosen):
        known.release, is_own = order.start if order.start and order.start > now else None, True
        for own in known.operations.values():
            own.original = own.original and Booking(own.original.line)
    if is_own and order.start and order.end:
        known.own_dates = Span(order.start, order.end)
    known.start = order.start
