"""Keeps each batch in order of due date, as far as that costs nothing.

Left alone, moves within a batch use up its slack, and then no other move can push it.
"""

from scheduler.tabu.independent.kernels.edits import Block
from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.pricing import timing_of
from scheduler.tabu.independent.kernels.timing import retime
from scheduler.tabu.shared.compiling import Array, called, index, inlined
from scheduler.tabu.shared.kernels.layout import ANYWHERE, NEVER


@called
def sort_batches(problem: Problem, plan: Plan, line: int) -> None:
    line = index(line)
    row, length, keep = plan.positions[line], plan.queues[line].length, NEVER
    for last in range(2, length + 1):
        position = last
        while position > row[last].batch_from and _goes_first(problem, row, line, position, length):
            ahead, entry = row[index(position - 1)], row[index(position)]
            ahead.done += problem.offers[line, index(entry.order)].minutes
            ahead.done -= problem.offers[line, index(ahead.order)].minutes
            ahead.order, entry.order = entry.order, ahead.order
            position, keep = position - 1, min(keep, position - 2)
    if keep < NEVER:
        retime(problem, plan, line, index(keep))


@inlined
def _goes_first(problem: Problem, row: Array, line: int, position: int, length: int) -> bool:
    """Whether an order is due before the one ahead of it, and may pass it at no cost to any."""
    ahead, entry = row[index(position - 1)], row[index(position)]
    first, second = problem.orders[index(ahead.order)], problem.orders[index(entry.order)]
    if first.due <= second.due:
        return False
    following = problem.orders[index(row[index(min(position + 1, length))].order)]
    if first.follows != ANYWHERE or second.follows != ANYWHERE or following.follows != ANYWHERE:
        return False
    begins = ahead.done - problem.offers[line, index(ahead.order)].minutes
    offer = problem.offers[line, index(entry.order)]
    if offer.ready > begins or ahead.idle > row[index(position - 2)].idle:  # the pair must keep its start and end
        return False
    clock, between = index(problem.lines[line].clock), begins + offer.minutes
    now = timing_of(problem, clock, ahead.order, begins, ahead.done)
    now += timing_of(problem, clock, entry.order, ahead.done, entry.done)
    then = timing_of(problem, clock, entry.order, begins, between)
    then += timing_of(problem, clock, ahead.order, between, entry.done)
    return then <= now


@inlined
def gap_by_due_date(problem: Problem, plan: Plan, block: Block, leaving: Block, gap: int) -> int:
    """Where a block joins a batch of its own family, the place in it that its due dates call for."""
    line, since, until = leaving
    row, first = plan.positions[index(line)], plan.positions[index(block[0]), index(block[1])]
    beside = gap - 1 if gap > 1 and row[index(gap - 1)].family == first.family else gap
    if first.batch_to < block[2] or row[index(beside)].family != first.family:
        return gap
    due = problem.orders[index(plan.positions[index(block[0]), index((block[1] + block[2]) >> 1)].order)].due
    gap = index(row[index(beside)].batch_from)
    while gap < row[index(beside)].batch_to and problem.orders[index(row[gap].order)].due < due:
        gap += 1
    return since if since < gap < until else gap
