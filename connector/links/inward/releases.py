"""Keeps orders from starting long before the ERP meant them to, since their components are bought for that date."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta

from connector.links.erp import ErpOrder, Reading
from connector.links.memory import KnownOrder, Memory
from scheduler.fields import ceil_minute
from scheduler.plant import Plant

MOST_PULLS = 12


def settle(feeders_first: Sequence[ErpOrder], plant: Plant, memory: Memory, now: datetime, early_days: float) -> None:
    """Gives each order its `earliest`. One that feeds another leaves it the time to start at its own."""
    needed: dict[str, list[datetime]] = defaultdict(list)
    shares = {line.id: plant.calendars[line.calendar].open_share if line.calendar else 1 for line in plant.lines}
    for order in reversed(feeders_first):
        known = memory.orders[order.key]
        lead = timedelta(minutes=sum(_wall_minutes(order, shares)))
        margin = timedelta(days=early_days + max(early_days, 1) * (2**known.pulls - 1))
        soonest = ceil_minute(max(now, known.release or now) + lead)
        known.hurried_end = (known.hurried_end or soonest) if order.is_hurried else None
        ends = [*needed[order.key], *([order.due - margin] if order.due else []), *([now] if order.is_hurried else [])]
        ends += [own.seen.start for own in known.operations.values() if own.start_by_hand and own.seen.start]
        own_start = known.own_dates.since - margin if known.own_dates and not order.has_begun else now
        earliest = max(min([own_start, *(end - lead for end in ends)]), now)
        for feeder in order.feeders:
            needed[feeder].append(known.release or earliest)
        midnight = datetime.combine(earliest.astimezone(plant.zone).date(), time(), plant.zone)
        # A release that has passed stays as it was stated, so that the clock alone brings no news.
        if midnight > now or (known.earliest and known.earliest > now):
            known.earliest = midnight if midnight > now else None


def pull_late_orders(
    reading: Reading, memory: Memory, end_of: Callable[[ErpOrder], datetime | None], now: datetime
) -> bool:
    """Doubles the margin of orders that are held back and late, for as long as that helps. Tells whether it did."""
    pulled = False
    for order in reading.orders.values():
        known, end = memory.orders[order.key], end_of(order)
        if not (end and order.due and end > order.due):
            known.end_when_pulled = None
        elif _is_held_back(known, now) and (known.end_when_pulled is None or end < known.end_when_pulled):
            known.pulls, known.end_when_pulled, pulled = known.pulls + 1, end, True
    return pulled


def _is_held_back(known: KnownOrder, now: datetime) -> bool:
    return not known.release and known.earliest is not None and known.earliest > now and known.pulls < MOST_PULLS


def _wall_minutes(order: ErpOrder, open_shares: dict[str, float]) -> list[float]:
    return [
        op.minutes[op.booking.line] / open_shares.get(op.booking.line, 1) + op.wait_minutes
        for op in order.open_operations
    ]
