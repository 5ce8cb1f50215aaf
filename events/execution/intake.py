"""Takes in the floor's reports that are about a line as much as an order, and says what they did to other orders."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from events.contract.inbound import OrderStarted, ProductionDelay
from events.execution.progress import ENDED, ON_LINE, QUEUED, State
from events.ledger.filing import Filing, subjects_of
from events.ledger.outcomes import NotYet, Refusal
from events.lines.intake import known_line
from events.lines.projection import history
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
    op = _running_on(filing, line, event.at)
    summary = filing.order(op.id, event.kind, data, known={"operation": op.key})
    filing.line(line, "delayed", {"source": event.source, "id": event.id}, own=True, at=event.at)
    return summary


def readdress_delays(filing: Filing, lines: dict[str, datetime]) -> None:
    """A delay that named only a line belongs to the order that turns out to have run there."""
    ledger = filing.state.ledger
    for line, since in lines.items():
        for at, source, id in history(filing.state, line, since).delays:
            if at < since or (source, id) == (filing.event.source, filing.event.id):
                continue
            for fact in [fact for fact in ledger.of_event(source, id) if fact in ledger.standing(fact.subjects)]:
                with suppress(Refusal):
                    op, old = _running_on(filing, line, at), filing.find(fact.subjects[0].removeprefix("order:"))
                    if old and op.key != fact.known["operation"] and op.state not in QUEUED:
                        filing.withdraw(fact)
                        record = filing.state.index.records[op.id]
                        moved = {"subjects": tuple(subjects_of(record.names[:1])), "known": {"operation": op.key}}
                        filing.add(replace(fact, number=filing.state.facts + 1, **moved))  # type: ignore[arg-type]
                        for name in dict.fromkeys((old.names[0], record.names[0])):
                            filing.project_again(filing.state.orders[name])
                        filing.remarks.append(f"the delay that named only {line} counts for {op.id}")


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
    if standing := [step for step in links.earlier(state, op) if step.open]:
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


def _running_on(filing: Filing, line: str, at: datetime) -> Operation:
    """What ran at that time; failing that, what is due to be running, or what ran last."""
    state = filing.state
    last = history(state, line, at).last_start(state.minute(at) + timedelta(minutes=1))
    record = last and filing.find(last.order)
    ran = [op for op in (record.operations if record else ()) if last and op.key == last.key]
    if ran and (ran[0].state in ON_LINE or at < (ran[0].now.end or ran[0].now.left_line or at)):
        return ran[0]
    due = [op for op in state.on_line(line, ON_LINE + QUEUED)[:1] if op.place and op.place.start <= state.now]
    if not (found := due or [op for op in ran if op.state in ENDED]):
        raise NotYet(f"line: nothing is running on {line!r}", briefly=True)
    return found[0]
