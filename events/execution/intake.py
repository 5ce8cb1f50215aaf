"""Takes in the floor's reports that are about a line as much as an order, and says what they did to other orders."""

from events.contract.inbound import OrderStarted, ProductionDelay
from events.execution import addressing
from events.execution.progress import ENDED, ON_LINE, State
from events.ledger.filing import Filing
from events.ledger.outcomes import NotYet, Rejected
from events.lines.intake import known_line
from events.materials import stock
from events.orders import intake, links
from events.orders.record import Operation, ids
from events.state import PlantState
from scheduler import words


def start(filing: Filing, data: OrderStarted) -> str:
    intake.known_order(filing, data.order)
    known_line(filing.state, data.line)
    return intake.report(filing, data)


def delay(filing: Filing, data: ProductionDelay) -> str:
    if data.order:
        return intake.report(filing, data)
    event, line = filing.event, known_line(filing.state, data.line or "")
    if len(running := filing.state.on_line(line, ON_LINE)) > 1:
        raise Rejected(f"order: is missing, and {ids(running)} all run on {line!r}")
    if (op := addressing.delayed_on(filing, line, event.at)) is None:
        raise NotYet(f"line: nothing is running on {line!r}", briefly=True)
    return filing.order(op.id, event.kind, data, known={"operation": op.key})


def what_followed(state: PlantState, name: str, moved: dict[str, Operation], *, started: bool) -> list[str]:
    """Remarks on what a report of an order did to the steps before it, to its line, its tools and its stock."""
    steps = [
        op for op in state.named(state.present(name)) if op.id in moved and op.began and op.state is not State.CANCELLED
    ]
    if not (op := max(steps, key=lambda op: op.reported or op.now.end or state.now, default=None)):
        return []
    others = [
        (old, state.operations[other]) for other, old in moved.items() if other in state.operations and other != op.id
    ]
    ahead = [new for old, new in others if started and old.state in ON_LINE and old.now.line == op.now.line]
    said = [f"{new.id}, over half done there, taken as done" for new in ahead if new.state in ENDED]
    said += [f"{new.id} interrupted" for new in ahead if new.now.interrupted]
    if ended := [new for old, new in others if old.open and new.state is State.WORKED_OFF and new not in ahead]:
        said.append(f"{ids(ended)}, which it comes after, taken as done")
    if standing := [
        step for step in links.earlier(state, op) if step.open and not (op.overlaps and step.state in ON_LINE)
    ]:
        said.append(f"{ids(standing)}, which it comes after, still open")
    if not started:
        return said
    for tool, copies in state.copies().items() if op.state in ON_LINE and op.order.tools else ():
        holders = [
            o for o in state.operations.values() if o.state in ON_LINE for own in o.order.tools or () if own == tool
        ]
        if op in holders and len(holders) > copies:
            said.append(f"{ids({o.id: o for o in holders}.values())} now hold tool {tool}, of which there are {copies}")
    for material, balance in stock.on_hand(state).items() if op.order.needs else ():
        if material in (op.order.needs or ()) and balance < 0:
            said.append(
                f"that takes {words.amount(-balance)} more {material} than was on hand, "
                "which comes off the next delivery unless the stock is counted"
            )
    return said + [f"by its minutes it ended {words.when(end)}" for end in [op.now.end] if end and op.state in ENDED]
