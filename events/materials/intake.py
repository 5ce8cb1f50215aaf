"""Takes in the events about materials, and says which assumed starts they rule out."""

from datetime import datetime, timedelta

from events.contract.inbound import DeliveryExpected, MaterialArrived, MaterialLate, StockCounted
from events.execution.progress import ASSUMED, State
from events.execution.transfers import holds
from events.ledger.filing import Filing
from events.ledger.outcomes import listed
from events.materials.account import Material
from events.materials.stock import uncovered
from events.orders.record import Operation, ids

# An order assumed to have begun this shortly before the report is taken to have been stopped by it.
JUST_BEGUN = timedelta(minutes=15)


def stock(filing: Filing, data: StockCounted | DeliveryExpected | MaterialArrived | MaterialLate) -> str:
    state, name = filing.state, data.material
    overdue = any(due.at <= state.now for due in state.materials.get(name, Material()).unreported().values())
    if overdue or state.minute(filing.event.at) < state.now:
        filing.materials[name] = {op.id for op in uncovered(state, name)}
    summary = filing.material(name, filing.event.kind, data)
    users = (op for op in state.operations.values() if name in op.order.materials and op.open)
    if isinstance(data, StockCounted) and (unmeasured := [op for op in users if name not in (op.order.needs or ())]):
        filing.remarks.append(
            f"no quantity of it is known for {ids(unmeasured)}, so the count holds none of them back; "
            "give their needs, or report the material late"
        )
    return summary


def late(filing: Filing, data: MaterialLate) -> str:
    state, name = filing.state, data.material
    known, unknown = state.materials.get(name, Material()), [o for o in data.orders or () if not filing.find(o)]
    summary, material = stock(filing, data), state.materials[name]
    if data.orders is not None:
        named = (op for order in data.orders for op in state.named(state.present(order)))
        stopped = hit = [op for op in named if name in holds(state).get(op.id, ())]
        if unknown:
            filing.remarks.append(f"order {listed(unknown)} is unknown, and will be held when it comes")
        elif begun := [op for op in hit if op.state is State.RUNNING]:
            filing.remarks.append(f"{ids(begun)} was reported started, and runs on")
        elif not hit:
            filing.remarks.append("it holds no order")
    elif data.delivery is None:
        hit = [op for op in state.operations.values() if name in op.order.materials]
        is_awaited = material.expected and material.expected > state.now
        stopped = [op for op in hit if is_awaited and _counted_on_it(op, known.expected, filing.event.at)]
        if known.deliveries == material.deliveries and not any(op.open for op in hit):
            counted = "no delivery of it is due before then, and " * bool(material.count)
            filing.remarks.append(f"{counted}no open order lists it among its materials")
    else:
        return summary
    filing.held.update(op.id for op in stopped if op.state in ASSUMED)
    for op in hit:
        if op.sent and op.state in (State.WAITING, *ASSUMED):  # what has not come cannot be on its way between units
            filing.tell(op, "sent", transit=None)
    return summary


def _counted_on_it(op: Operation, promised: datetime | None, reported: datetime) -> bool:
    start = op.now.start
    return start is not None and ((promised is not None and start >= promised) or start >= reported - JUST_BEGUN)
