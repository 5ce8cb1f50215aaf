"""Keeps a locked order in its place when the order that it is locked behind leaves."""

from events.execution.progress import CLOSED, OPEN, QUEUED
from events.execution.work import allowed_lines
from events.ledger.filing import Filing
from events.orders.record import Operation
from events.state import PlantState


def ahead_of(state: PlantState, op: Operation) -> str | None:
    """The open order that stands directly ahead of this one on its line, and may stay there."""
    if (place := op.place) is None:
        return None
    others = [other for other in state.on_line(place.line, OPEN) if _stays_on(state, other, place.line)]
    return next((other.id for other in reversed(others) if other.place and other.place.start < place.start), None)


def mend_locks(filing: Filing) -> None:
    state = filing.state
    for op in [op for op in state.operations.values() if op.lock and state.is_locked(op)]:
        if op.lock and op.lock.behind:
            ahead = state.operations.get(state.present(op.lock.behind))
            # One that is only assumed to have ended may come back.
            stays = ahead and ahead.state not in CLOSED and _stays_on(state, ahead, op.lock.line)
            if (behind := ahead.id if ahead and stays else ahead_of(state, op)) != op.lock.behind:
                filing.tell(op, "relocked", behind=behind)


def _stays_on(state: PlantState, op: Operation, line: str) -> bool:
    if op.line != line or op.held:
        return False
    return op.state not in QUEUED or line in (allowed_lines(state, op) or [line])
