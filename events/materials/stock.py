"""Counted stock: the last count, plus the deliveries and what orders have made, and less the draws since.

Nothing is ever subtracted in place. So a start that is taken back only loses its draw, and a count that comes late
still applies at its own time.
"""

from collections.abc import Iterator
from decimal import Decimal

from events.execution.progress import ASSUMED, ENDED, ON_LINE, Entry, State
from events.execution.work import still_needed
from events.materials.account import Material
from events.orders.record import NONE, Draw, Lot, Operation, OrderRecord, pieces
from events.state import PlantState
from scheduler.routing import last_steps
from scheduler.snapshot import Receipt


def draws_of(record: OrderRecord) -> Iterator[tuple[Draw, Operation | None]]:
    """Each with its operation, where it rests on a run that is assumed or implied. What is made is negative."""
    yield from ((draw, None) for draw in record.draws)
    for lot in record.lots:
        for op in lot.operations:
            if op.order.needs and op.now.entry and op.now.state in ON_LINE + ENDED and (lacking := still_needed(op)):
                yield Draw(op.now.entry, lacking), op
            if op.order.makes and op.now.end and op.state is not State.CANCELLED:
                ends = [other.now.end for other in ending_with(lot, op)]
                if None not in ends:
                    entry = (op.closed, op.closed_at) if op.closed and op.state is State.COMPLETED else (op.now.end, 0)
                    entry = max([entry, *((end, 0) for end in ends if end)])
                    yield Draw(entry, {name: -amount for name, amount in op.makes.items()}), None


def ending_with(lot: Lot, op: Operation) -> list[Operation]:
    """What an order makes is on one of its last steps, and comes once these others have ended too."""
    steps = {other.id: other for other in lot.operations if other.id == lot.name + other.step}
    *others, maker = (steps[name] for name in last_steps([other.order for other in steps.values()]))
    return others if maker.step == op.step else []


def yet_to_come(lot: Lot) -> dict[str, dict[str, float]]:
    """What an ended step has made, by the open step that it waits for."""
    found: dict[str, dict[str, float]] = {}
    for op in lot.operations:
        if op.order.makes and op.now.end and op.state is not State.CANCELLED:
            for other in [other for other in ending_with(lot, op) if other.open][-1:]:
                made = found.get(other.id, other.makes)
                found[other.id] = made | {name: made.get(name, 0) + more for name, more in op.makes.items()}
    return found


def on_hand(state: PlantState) -> dict[str, Decimal]:
    """Below zero where the floor has started more than was known to be there."""
    balances = {
        name: material.balance + sum(due.quantity for due in material.to_be_added().values() if due.at <= state.now)
        for name, material in sorted(state.materials.items())
        if material.count
    }
    for name, amount, _, _ in _since_count(state) if balances else ():
        balances[name] -= amount
    return balances


def receipts(state: PlantState) -> dict[str, list[Receipt]]:
    """As a snapshot shows stock. What was overdrawn is taken to have come out of the next deliveries."""
    shown = {}
    for name, balance in on_hand(state).items():
        shown[name], owed = [Receipt.model_construct(quantity=float(max(balance, NONE)))], max(-balance, NONE)
        for label, delivery in state.materials[name].to_be_added().items():
            if delivery.at > state.now:
                rest, owed = delivery.quantity - owed, max(owed - delivery.quantity, NONE)
                if rest > 0:
                    shown[name].append(Receipt(quantity=float(rest), at=delivery.at, delivery=label))
    return shown


def uncovered(state: PlantState, name: str) -> list[Operation]:
    """The operations whose assumed draws the stock did not cover at their time."""
    material = state.materials.get(name, Material())
    history: list[tuple[Entry, Decimal, Operation | None]] = [
        (delivery.entry, delivery.quantity, None) for delivery in material.to_be_added().values()
    ]
    history += [(entry, -amount, op) for drawn, amount, entry, op in _since_count(state) if drawn == name]
    balance, found = material.balance, []
    for _, change, op in sorted(history, key=lambda item: (item[0], -item[1])):
        if op and op.state in ASSUMED and balance + change < 0:
            found.append(op)
        else:
            balance += change
    return found


def _since_count(state: PlantState) -> Iterator[tuple[str, Decimal, Entry, Operation | None]]:
    """What the materials' own accounts do not have yet."""
    for record in state.orders.values():
        signed = [(1, *found) for found in draws_of(record)] + [(-1, draw, None) for draw in record.posted]
        for sign, draw, op in signed:
            for name, amount in draw.amounts.items():
                if name in state.materials and (count := state.materials[name].count) and count < draw.entry:
                    yield name, sign * pieces(amount), draw.entry, op
