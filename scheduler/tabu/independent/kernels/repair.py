"""Gives each order that has no place the cheapest one. From empty lines, this builds family batches."""

from scheduler.tabu.independent.kernels.edits import replace
from scheduler.tabu.independent.kernels.layout import Move, Plan, Problem
from scheduler.tabu.independent.kernels.pricing import REJECTED, price
from scheduler.tabu.independent.kernels.timing import apply
from scheduler.tabu.shared.compiling import Array, inlined, kernel


@kernel
def insert(problem: Problem, plan: Plan, move: Move, waiting: Array, depth: int, everywhere: bool) -> None:
    """Try the last `depth` gaps of each line: all of them, or only those that lengthen a batch."""
    pool = len(plan.queues)
    move.edits[1].line = -1
    for order in waiting:
        family = problem.orders[order].family
        plan.positions[pool, 1].order, plan.positions[pool, 1].family = order, family
        cheapest, best_line, best_gap = REJECTED, -1, 0
        for line in range(pool):
            if problem.offers[line, order].minutes < 0:
                continue
            last = plan.queues[line].length + 1
            for gap in range(last, max(last - depth, 0), -1):
                if gap == last or everywhere or _ends_batch(plan, line, gap, family):
                    replace(plan, move, 0, (line, gap, gap), (pool, 1, 2), gap)
                    cost = price(problem, plan, move, cheapest)
                    if cost < cheapest:
                        cheapest, best_line, best_gap = cost, line, gap
        replace(plan, move, 0, (best_line, best_gap, best_gap), (pool, 1, 2), best_gap)
        apply(problem, plan, move)


@inlined
def _ends_batch(plan: Plan, line: int, gap: int, family: int) -> bool:
    ends: bool = plan.positions[line, gap - 1].family == family != plan.positions[line, gap].family
    return ends
