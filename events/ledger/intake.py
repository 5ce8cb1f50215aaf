"""Hands an event to the function that files it, and carries out what follows."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime
from typing import Any

from events.contract.inbound import ActionUndone, OrderChanged, OrderCreated, OrderStarted
from events.execution import addressing, signals
from events.execution import intake as floor
from events.execution.assumed import carry_through
from events.ledger import undo
from events.ledger.filing import Filing
from events.ledger.outcomes import OutOfTurn, Superseded
from events.ledger.times import Arrival, timed
from events.lines import definition
from events.lines import intake as lines
from events.materials import intake as materials
from events.orders import books
from events.orders import intake as orders
from events.planner import places
from events.state import PlantState

# Any other event names an order, and `events.orders.projection` has its handler.
INTAKES: dict[str, Callable[[Filing, Any], str]] = {
    "order-started": floor.start,
    "production-delay": floor.delay,
    "order-placed": places.place,
    "orders-imported": books.load,
    "material-late": materials.late,
    "material-arrived": materials.stock,
    "stock-counted": materials.stock,
    "delivery-expected": materials.stock,
    "machine-down": lines.down,
    "machine-up": lines.up,
    "line-state": signals.line_state,
    "line-counted": signals.line_counted,
    "stop-cancelled": lines.span,
    "overtime-added": lines.span,
    "overtime-cancelled": lines.span,
    "tool-changed": definition.change_tool,
    "plant-changed": definition.change,
    "event-withdrawn": undo.withdraw,
    "action-undone": undo.undo,
}


def take_in(
    state: PlantState, arrival: Arrival, now: datetime, may_wait: bool = True, expected: Collection[str] = ()
) -> tuple[str, list[str]]:
    """Gives a few words on what happened, and remarks. Raises a `Refusal` where the event does not apply."""
    event, data = arrival.event, arrival.event.data
    fact, remarks = timed(arrival, now, state.plant.zone)
    action = None
    # A plant's first definition is no action, as there is nothing to go back to.
    if event.action and state.defined and not isinstance(data, ActionUndone):
        action = undo.action_of(state, event.source, event.action) or undo.opening(state, event.source, event.action)
    filing = Filing(state, replace(fact, action=action.first if action else None))
    try:
        if isinstance(data, OrderCreated | OrderChanged):
            summary = orders.state(filing, data, may_wait, expected)
        else:
            summary = INTAKES.get(event.kind, orders.report)(filing, data)
    except (Superseded, OutOfTurn):
        carry_through(filing)  # it is filed, and other orders may see that
        raise
    settled = carry_through(filing)
    addressing.readdress(filing, settled.lines)
    if filing.changed:
        carry_through(filing)
    if event.kind in ("order-started", "order-progressed", "order-completed"):
        name = getattr(data, "order", "")
        filing.remarks += floor.what_followed(state, name, settled.moved, started=isinstance(data, OrderStarted))
    if action:
        state.actions = [other for other in state.actions if other.first != action.first][1 - undo.MOST_ACTIONS :]
        state.actions.append(action._replace(summary=action.summary or str(summary), events=action.events + 1))
    return summary, list(dict.fromkeys(remarks + filing.remarks))
