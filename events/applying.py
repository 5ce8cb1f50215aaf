"""Hands an event to its handler, and keeps the journal from which an action is undone."""

from collections.abc import Callable
from typing import Any

from events import journal
from events.contract.envelope import Event
from events.contract.inbound import ActionUndone
from events.handlers import (
    closing,
    delays,
    deliveries,
    materials,
    order_book,
    orders,
    overtime,
    places,
    plants,
    renames,
    splits,
    starts,
    stops,
    undoing,
)
from events.reports import Report, Superseded
from events.state import PlantState

HANDLERS: dict[str, Callable[[PlantState, Any, Report], str]] = {
    "order-created": orders.create,
    "order-changed": orders.change,
    "order-started": starts.start,
    "order-paused": starts.pause,
    "order-progressed": delays.pieces_done,
    "production-delay": delays.delay,
    "order-completed": closing.close,
    "order-cancelled": closing.close,
    "order-reopened": closing.reopen,
    "order-split": splits.split,
    "order-renamed": renames.rename,
    "order-placed": places.place,
    "order-unlocked": places.unlock,
    "orders-imported": order_book.load,
    "material-late": materials.late,
    "material-arrived": materials.arrived,
    "stock-counted": deliveries.count,
    "delivery-expected": deliveries.expect,
    "machine-down": stops.down,
    "machine-up": stops.up,
    "stop-cancelled": stops.cancel,
    "overtime-added": overtime.add,
    "overtime-cancelled": overtime.cancel,
    "tool-changed": plants.change_tool,
    "plant-changed": plants.change,
}


def apply(state: PlantState, event: Event, report: Report) -> str:
    """Says in a few words what happened."""
    if isinstance(event.data, ActionUndone):
        return undoing.undo(state, event.data, report, apply)
    before = journal.packed(state) if journal.opens_action(state, event) else None
    try:
        summary = HANDLERS[event.kind](state, event.data, report)
    except Superseded:
        journal.add(state, event, report.received)  # it may count once the action is undone
        raise
    journal.add(state, event, report.received, summary, before)
    return summary
