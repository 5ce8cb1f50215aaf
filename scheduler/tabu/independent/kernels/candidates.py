"""Lists the orders that a worker may move in the coming round."""

from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.shared.compiling import Array, kernel


@kernel
def list_candidates(problem: Problem, plan: Plan, memory: Memory, lines: Array, by_family: Array, share: float) -> None:
    """Hand the worker these lines. `share` of its moves start from the orders that cost most."""
    state = memory.state[0]
    for line in range(len(plan.queues)):
        plan.queues[line].held = 0
    trouble = 0.0
    for line in lines:
        plan.queues[line].held = 1
        opening, last = plan.positions[line, 0], plan.positions[line, plan.queues[line].length]
        trouble += last.late + last.shift - opening.late - opening.shift
    count, family = 0, -1
    for order in by_family:
        if plan.queues[plan.places[order].line].held:
            if problem.orders[order].family != family:
                family = problem.orders[order].family
                memory.families[family].since = count
            memory.orders[count] = order
            count += 1
            memory.families[family].until = count
    state.orders = count
    share = share if trouble > 0 else 0.0
    filled, reached = 0, 0.0
    for n in range(count):
        place = plan.places[memory.orders[n]]
        ahead, entry = plan.positions[place.line, place.position - 1], plan.positions[place.line, place.position]
        own = entry.late + entry.shift - ahead.late - ahead.shift
        reached += (1 - share) / count + (share * own / trouble if share else 0.0)
        while filled < len(memory.focus) and (filled < reached * len(memory.focus) or n == count - 1):
            memory.focus[filled] = memory.orders[n]
            filled += 1
