"""Orders' records for reading only, whether the state holds them or has put them away."""

from collections.abc import Iterable
from datetime import datetime

from events.execution import work
from events.execution.progress import State
from events.ledger.filing import from_the_ledger, subjects_of
from events.orders.record import Lot, OrderRecord
from events.state import PlantState


def records_of(state: PlantState, names: Iterable[str]) -> dict[str, OrderRecord]:
    """By the names asked for. One of which the ledger has nothing left is missing."""
    wanted, held = dict.fromkeys(names), state.index.records
    put_away: dict[str, OrderRecord] = state.cache.setdefault("put away", {})
    lacking = [name for name in wanted if name not in held and name not in put_away]
    state.ledger.fetch(subjects_of(lacking))
    for name in lacking:
        if name not in put_away and state.ledger.under(f"order:{name}"):
            work.look_at(state, record := from_the_ledger(state, name))
            put_away |= dict.fromkeys(record.names, record)
    return {name: found for name in wanted if (found := held.get(name) or put_away.get(name))}


def due_of(lot: Lot) -> datetime | None:
    return max((op.order.due for op in lot.operations if op.order.due), default=None)


def end_of(lot: Lot) -> datetime | None:
    """None while it has an open step."""
    ends = [op.now.end for op in lot.operations if op.now.end]
    return None if any(op.open for op in lot.operations) else max(ends, default=None)


def is_cancelled(lot: Lot) -> bool:
    """Its earlier steps may have been made, but what closed it was a cancellation."""
    last = max(lot.operations, key=lambda op: op.closed_at)
    return last.state is State.CANCELLED and lot.operations[-1].state is State.CANCELLED
