"""A planner puts an order in a place, and perhaps locks it there."""

from events.contract.inbound import OrderPlaced
from events.execution.progress import ON_LINE, QUEUED
from events.ledger.filing import Filing
from events.ledger.outcomes import ByHand, Rejected, Superseded
from events.lines.intake import known_line
from events.orders.intake import known_order
from events.orders.record import Lock, Operation, Place, ids
from events.planner.placing import Placing
from events.state import PlantState
from scheduler.fields import localise


def place(filing: Filing, data: OrderPlaced) -> str:
    state = filing.state
    name, line = known_order(filing, data.order), known_line(state, data.line)
    op = step_at(state, name, state.index.records[name].unclosed(name), line)
    name, start = op.id, data.start and localise(data.start, state.plant.zone)
    if start and start < state.now:
        raise Rejected(f"start: {start.isoformat()} has passed")
    if op.state in ON_LINE and op.line == line and not (data.behind or start):
        return ByHand(f"order {name} runs first on {line} already, so nothing changes")
    behind = _ahead(filing, op, data.behind, line) if data.behind else None
    placing = Placing(state, op, Lock(line, None, start) if start else None)
    if why := placing.why_not(line):
        raise Rejected(f"line: order {name!r} cannot go to {line!r}: {why}")
    if behind and behind not in placing.queue(line):
        raise Rejected(f"behind: order {behind!r} is about to leave {line!r}")
    tables = placing.tables(line, placing.last_before(line, start) if start else behind)
    summary = filing.order(name, "order-placed", data, known={"operation": op.key, "behind": behind})
    if (lock := state.operations[name].lock) is None or lock.number != state.facts:
        raise Superseded(f"order {name!r} has a later report")
    for other, ahead in placing.left_behind.items():
        filing.tell(state.operations[other], "relocked", behind=ahead)
    queue = [slot.order for slot in tables[line]]
    # An order that was locked to the same place is now locked behind this one.
    for follower in (state.operations[order] for order in queue[queue.index(name) + 1 :][:1]):
        if follower.lock and state.is_locked(follower) and not follower.lock.start and follower.lock.line == line:
            filing.remarks += [f"{follower.id} is now locked behind it"] * (not follower.lock.once)
            filing.tell(follower, "relocked", behind=name)
    for there, table in tables.items():
        for slot in table:
            if state.operations[slot.order].state in QUEUED:
                state.operations[slot.order].planned = Place(there, placing.rules.moment(slot.start))
    return ByHand(summary) if lock.once else summary


def step_at(state: PlantState, name: str, steps: list[Operation], line: str) -> Operation:
    """Of a whole order, its one open step at the line's stage."""
    if not (steps := [op for op in steps if op.open]):
        raise Rejected(f"order {name!r} is taken to have ended; order-reopened brings it back")
    there = [op for op in steps if op.id == name or op.order.stage == state.line(line).stage]
    if len(there) != 1:
        many = "several open steps" if there else "no open step"
        raise Rejected(f"order: {name!r} has {many} at the stage of {line!r}; name one of {ids(there or steps)}")
    return there[0]


def _ahead(filing: Filing, op: Operation, behind: str, line: str) -> str | None:
    others = [other for other in filing.state.named(known_order(filing, behind)) if other is not op]
    if not others:
        raise Rejected(f"behind: order {behind!r} cannot be placed behind itself")
    there = [other for other in others if other.line == line]
    if still_there := [(other.place, other.id) for other in there if other.open and other.place]:
        return max(still_there)[1]
    if there:
        filing.remarks.append(f"{behind} has ended, so it goes first")
        return None
    lines = [other.line for other in others if other.line and other.open]
    raise Rejected(f"behind: order {behind!r} is not on {line!r}" + f", but on {', '.join(lines)}" * bool(lines))
