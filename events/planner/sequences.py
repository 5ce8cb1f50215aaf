"""Takes the queues of an order book as the plan that the search starts from."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from events.execution.progress import ON_LINE, QUEUED
from events.ledger.outcomes import listed
from events.lines.hours import later_by
from events.orders.record import Operation, Place
from events.state import PlantState
from events.views.snapshot import standing_rules
from scheduler.rules import Rules
from scheduler.timing import Timer, in_sequence, standing_places


def take(
    state: PlantState, queues: Mapping[str, list[str]], known: Collection[str], remarks: list[str], *, all_orders: bool
) -> tuple[list[str], list[str]]:
    """New orders go behind what each line has. With `all_orders`, the queues come first and the rest behind.

    Gives the lines where the sequence of known orders was changed, and those where it differs and was left.
    """
    wanted = {line: _operations(state, names, line) for line, names in queues.items()}
    differing = [line for line, ops in wanted.items() if _differs([op for op in ops if op.id in known], line)]
    taken = {
        line: [op.id for op in ops if (all_orders and line in differing) or op.id not in known]
        for line, ops in wanted.items()
    }
    if any(taken.values()):
        _line_up(state, taken, differing if all_orders else [], remarks)
    return (differing, []) if all_orders else ([], differing)


def _operations(state: PlantState, names: list[str], line: str) -> list[Operation]:
    """An order with steps stands for those at the line's stage."""
    stage = state.line(line).stage
    ops = [(name, op) for name in names for op in state.named(state.present(name)) if op.state in QUEUED]
    return [op for name, op in ops if op.id == name or op.order.stage == stage]


def _differs(ops: list[Operation], line: str) -> bool:
    starts = [op.planned.start for op in ops if op.planned and op.planned.line == line]
    return len(starts) < len(ops) or any(one > other for one, other in pairwise(starts))


def _line_up(state: PlantState, queues: dict[str, list[str]], first_on: list[str], remarks: list[str]) -> None:
    rules = standing_rules(state)
    runnable = {
        line: [order for order in queue if rules.duration(order, line) is not None and order not in rules.left_out]
        for line, queue in queues.items()
    }
    placed = {order: line for line, queue in runnable.items() for order in queue}
    if refused := [f"{o} on {line}" for line, queue in queues.items() for o in queue if o not in placed]:
        remarks.append(f"queues: {listed(refused)} cannot run there, and is left to the search")
    standing = standing_places(rules)
    lines = {line: [o for o in rules.standing(line) if o in standing and o not in placed] for line in rules.lines}
    for line, queue in runnable.items():
        own = [order for order in queue if placed[order] == line]
        running = sum(state.operations[order].state in ON_LINE for order in lines[line])
        at = running if line in first_on else len(lines[line])
        lines[line][at:at] = own
    timer = Timer(rules, in_sequence(rules, _places(rules, lines)))
    for line, table in timer.tables.items():
        if [slot.order for slot in table if slot.order in placed] != [o for o in lines[line] if o in placed]:
            remarks.append(f"queues: the sequence on {line} goes against the order of steps, and is taken only in part")
        behind = None
        for slot in table:
            op = state.operations[slot.order]
            if slot.order in placed or (line in first_on and op.state in QUEUED):
                start = rules.moment(slot.start)
                op.planned = Place(line, start if behind is None else max(start, later_by(state, behind, 1)))
            behind = op.place and op.place.start


def _places(rules: Rules, lines: dict[str, list[str]]) -> dict[str, tuple[float, str]]:
    """Ranks that keep each line's sequence wherever the earlier steps allow it."""
    heads = {line: list(reversed(queue)) for line, queue in lines.items() if queue}
    places: dict[str, tuple[float, str]] = {}
    while heads:
        free = [line for line, rest in heads.items() if all(other in places for other in rules.earlier(rest[-1]))]
        for line in free or list(heads)[:1]:
            places[heads[line].pop()] = (len(places), line)
        heads = {line: rest for line, rest in heads.items() if rest}
    return places
