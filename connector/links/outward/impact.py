"""What writing a plan would change in the ERP, for whoever has to decide on that."""

from collections.abc import Sequence
from datetime import datetime
from statistics import median

from pydantic import Field

from connector.links.erp import ErpOrder, Write
from connector.links.outward.comparison import Comparison
from scheduler.fields import DAY, Record, minutes_between


class Moves(Record):
    orders: int = 0
    median_minutes: int = 0
    most_minutes: int = 0


class Purchase(Record):
    name: str
    order: str = Field(description="The first that uses its goods.")
    later_by_minutes: int = Field(description="How much later that needs them; negative for sooner.")


class Impact(Record):
    """The plan against the dates that the ERP has now."""

    orders: int = Field(description="Those that would be written.")
    earlier: Moves = Field(description="By their ends.")
    later: Moves
    pulled_forward: Moves = Field(description="Those that would start a day or more sooner.")
    newly_late: list[str]
    no_longer_late: list[str]
    unscheduled: list[str] = Field(description="Those that would lose dates.")
    purchases: list[Purchase] = Field(description="Those whose goods would be needed a day or more sooner or later.")


def impact_of(comparison: Comparison, writes: Sequence[Write]) -> Impact:
    ends, starts = [], []
    for order, bookings, _ in writes:
        if order.end and (end := comparison.end(order)):
            ends.append(minutes_between(order.end, end))
        begins = [booking.start for booking in bookings.values() if booking.start]
        if order.start and begins and not order.has_begun:
            starts.append(minutes_between(order.start, min(begins)))
    crossing: dict[bool, list[str]] = {True: [], False: []}
    for order in comparison.reading.orders.values():
        if order.due and order.end and (end := comparison.end(order)) and (end > order.due) != (order.end > order.due):
            crossing[end > order.due].append(order.name)
    return Impact(
        orders=len(writes),
        earlier=_moves([-minutes for minutes in ends if minutes < 0]),
        later=_moves([minutes for minutes in ends if minutes > 0]),
        pulled_forward=_moves([-minutes for minutes in starts if minutes <= -DAY]),
        newly_late=crossing[True],
        no_longer_late=crossing[False],
        unscheduled=[order.name for order, bookings, _ in writes if not all(b.start for b in bookings.values())],
        purchases=_purchases(list(comparison.reading.orders.values()), writes),
    )


def _moves(minutes: list[int]) -> Moves:
    return Moves(orders=len(minutes), median_minutes=round(median(minutes or [0])), most_minutes=max(minutes or [0]))


def _purchases(orders: Sequence[ErpOrder], writes: Sequence[Write]) -> list[Purchase]:
    """An ERP has all components needed at their order's start."""
    new = {order.key: bookings.get(order.operations[0].key) for order, bookings, _ in writes}
    before, after = dict[str, datetime](), dict[str, tuple[datetime, str]]()
    for order in orders:
        for name in (name for operation in order.operations for name in operation.purchases):
            if order.start:
                start = (booking.start if (booking := new.get(order.key)) else None) or order.start
                before[name] = min(order.start, before.get(name, order.start))
                after[name] = min((start, order.name), after.get(name, (start, order.name)))
    found = [
        Purchase(name=name, order=user, later_by_minutes=minutes_between(before[name], start))
        for name, (start, user) in sorted(after.items())
    ]
    return [purchase for purchase in found if abs(purchase.later_by_minutes) >= DAY]
