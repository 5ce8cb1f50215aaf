"""Words the note that an order gets when its planned end crosses its deadline."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from connector.links.erp import ErpOrder
from connector.links.memory import Memory
from connector.links.outward.comparison import Comparison
from events.contract.outbound import ScheduleRevised
from scheduler import words
from scheduler.fields import minutes_between


def crossings(
    comparison: Comparison, memory: Memory, revised: ScheduleRevised, margin: timedelta
) -> Iterator[tuple[ErpOrder, bool, str]]:
    """Each order, whether it is now late, and the text. It is in time again only by the margin, so it cannot flap."""
    causes, zone = {entry.order: entry.cause.text for entry in revised.late}, comparison.reading.plant.zone

    def said(at: datetime) -> str:
        return words.when(at.astimezone(zone))

    for order in comparison.reading.orders.values():
        known, end, why = memory.orders[order.key], comparison.end(order), comparison.why_unscheduled(order)
        if known.late is None:
            known.late = bool(order.due and known.own_dates and known.own_dates.until > order.due)
        if order.due is None or not (end or why):
            continue
        deadline, was_late = f"its deadline, {said(order.due)} ({zone.key})", known.late
        if end is None and not was_late:
            yield order, True, f"Lineshift cannot schedule this order for {deadline}: {why}."
        elif end and end > order.due and not (was_late or comparison.is_late_by_waiting(order)):
            by = words.length(minutes_between(order.due, end))
            text = f"Lineshift plans this order to end {said(end)}, {by} after {deadline}. {causes.get(known.id, '')}"
            yield order, True, text.strip()
        elif end and end <= order.due - margin and was_late:
            text = f"Lineshift now plans this order to end {said(end)}, in time for {deadline}."
            yield order, False, f"{text} The last change: {revised.summary}"
