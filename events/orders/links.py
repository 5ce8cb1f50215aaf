"""Which operations come before and after which. An `after` may name a step, or a whole order for its last steps."""

from collections.abc import Iterator, Mapping, Sequence

from events.execution import work
from events.execution.progress import ASSUMED, State
from events.ledger.outcomes import Rejected
from events.orders.record import Lot, Operation, OrderRecord
from events.state import PlantState
from scheduler.fields import floor_minute
from scheduler.validation import refuse_circles


def earlier(state: PlantState, op: Operation) -> list[Operation]:
    """Those that it directly follows, whether or not they have ended. A cancelled step is passed over."""
    found, seen, steps = [], {op.order.id}, list(_named_by(state, op))
    for step in steps:  # which grows
        if step.order.id in seen:
            continue
        seen.add(step.order.id)
        if not step.taken and step.now.state is not State.CANCELLED:
            found.append(step)
        elif is_skipped(state, step):
            steps += _named_by(state, step)
        elif step.taken and not step.own:  # its pieces are in parts, or have been through the order's own step
            whole = state.index.lots.get(state.index.lots[step.order.whole].part_of or "")
            steps += [other for other in whole.operations if other.step == step.step] if whole else []
        elif step.state is not State.CANCELLED:
            found.append(step)
    return found


def later(state: PlantState, op: Operation) -> list[Operation]:
    """Those that directly follow it."""
    record, index = state.index.records[op.id], state.index
    names = {*record.names, *(other.id for other in record.operations), *(rename.old for rename in record.renames)}
    followers = sorted({follower for name in names for follower in index.followers.get(name, ())})
    others = (index.operations[name] for name in followers if name in index.operations)
    return [other for other in others if any(step.id == op.id for step in earlier(state, other))]


def is_skipped(state: PlantState, op: Operation) -> bool:
    """Whether it is a cancelled step of an order that goes on."""
    return op.state is State.CANCELLED and any(
        step.state is not State.CANCELLED for step in state.named(op.order.whole)
    )


def look_at(state: PlantState, record: OrderRecord) -> None:
    """Bring a record that the state holds up to now. Work on another order ends what was only assumed ahead of it."""
    work.look_at(state, record)
    for op in record.operations:
        followers = later(state, op) if op.state in ASSUMED else []
        shown = [other.began for other in followers if other.began and not other.overlaps]
        if entry := min((entry for entry in shown if work.began_before(op, entry)), default=None):
            op.now = work.overtaken(op, entry, floor_minute(entry[0]))


def is_named(state: PlantState, record: OrderRecord) -> bool:
    """Whether an `after` names one of its lots, or another order's names one of its steps."""
    steps, followers = {op.id for op in record.operations}, state.index.followers
    names = {*record.names, *(rename.old for rename in record.renames)}
    return any(map(followers.get, names)) or any(followers.get(step, steps) - steps for step in steps)


def require_no_circle(state: PlantState, links: Mapping[str, Sequence[str]]) -> None:
    """`links` gives new `after` lists. An order with steps comes after its steps.

    Finished orders count too, since any of them may be reopened.
    """
    graph, names = {}, list(links)
    while names:
        if (name := names.pop()) not in graph:
            graph[name] = links[name] if name in links else after_of(state, name)
            names += graph[name]
    try:
        refuse_circles(graph)
    except ValueError as circle:
        raise Rejected(str(circle)) from None


def after_of(state: PlantState, name: str) -> list[str]:
    if (op := state.operations.get(name)) is None:
        return [step.id for step in state.named(name)]
    unknown = [other for other in op.order.after or () if other not in state.index.records]
    return [step.id for step in _named_by(state, op)] + unknown


def _named_by(state: PlantState, op: Operation) -> Iterator[Operation]:
    """With the parts that were split from them. A part's own steps follow only each other."""
    own = state.index.records[op.id]
    for name in op.order.after or ():
        if (record := state.index.records.get(name)) is None:
            continue
        name = name if record is own else record.present(name, op.stated_at)
        if lot := state.index.lots.get(name):
            yield from (step for each in (lot, *record.parts(lot)) for step in _last_steps(each))
        elif step := state.operations.get(name):
            yield from record.sharing(step, with_lots=record is not own) if step.taken else [step]


def _last_steps(lot: Lot) -> list[Operation]:
    followed = {name for op in lot.operations for name in op.order.after or () if name != lot.name}
    return [op for op in lot.operations if lot.name + op.step not in followed]
