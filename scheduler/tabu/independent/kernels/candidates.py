"""Lists the orders that a worker may move: those on the lines that it holds."""

from scheduler.tabu.independent.kernels.layout import Plan
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.shared.compiling import called, index, inlined

FOCUS = 0.3  # the share of moves that start from late or shifted orders
FOCUS_PLACES = 4  # for each order


@called
def list_candidates(plan: Plan, memory: Memory) -> None:
    state = memory.state[0]
    state.orders = _group_by_family(plan, memory)
    trouble = 0.0
    for line in range(len(plan.queues)):
        trouble += _trouble(plan, line, 0, plan.queues[line].length) if plan.queues[line].held else 0.0
    places = FOCUS_PLACES * state.orders
    for_trouble = FOCUS * places / trouble if trouble > 0 else 0.0
    for_each = FOCUS_PLACES * (1 - FOCUS) if trouble > 0 else FOCUS_PLACES
    filled, reached = 0, 0.5
    for line in range(len(plan.queues)):
        for position in range(1, plan.queues[line].held * plan.queues[line].length + 1):
            reached += for_each + for_trouble * _trouble(plan, line, position - 1, position)
            until = min(int(reached), places)
            while filled < until:
                memory.focus[index(filled)] = plan.positions[line, position].order
                filled += 1
    state.in_focus = filled


@inlined
def _trouble(plan: Plan, line: int, after: int, until: int) -> float:
    first, last = plan.positions[line, index(after)], plan.positions[line, index(until)]
    cost: float = last.late + last.shift - first.late - first.shift
    return cost


@inlined
def _group_by_family(plan: Plan, memory: Memory) -> int:
    """A counting sort. Gives the number of orders."""
    for n in range(len(memory.families)):
        memory.families[n].until = 0
    for line in range(len(plan.queues)):
        for position in range(1, plan.queues[line].held * plan.queues[line].length + 1):
            memory.families[index(plan.positions[line, position].family)].until += 1
    count = 0
    for n in range(len(memory.families)):
        family = memory.families[n]
        family.since, family.until, count = count, count, count + family.until
    for line in range(len(plan.queues)):
        for position in range(1, plan.queues[line].held * plan.queues[line].length + 1):
            family = memory.families[index(plan.positions[line, position].family)]
            memory.orders[index(family.until)] = plan.positions[line, position].order
            family.until += 1
    return count
