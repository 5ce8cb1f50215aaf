"""Chooses what moves: a block of neighbouring orders."""

from scheduler.tabu.independent.kernels.edits import Block
from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import NEVER
from scheduler.tabu.shared.kernels.look_ups import setup_minutes

ONE, BATCH, BATCH_PART, RUN, TAIL = range(5)
SHAPES = 5

LONGEST_RUN = 12
RETURNERS = 3


@inlined
def block_around(plan: Plan, memory: Memory, line: int, position: int, shape: int) -> Block:
    entry, length = plan.positions[line, position], plan.queues[line].length
    since, until = position, position + 1
    if shape == BATCH:
        since, until = entry.batch_from, entry.batch_to
    elif shape == BATCH_PART and entry.batch_to - entry.batch_from == 1:
        until = min(until + 1 + draw(memory, 2), length + 1)
    elif shape == BATCH_PART:
        since, until = (index(entry.batch_from), until) if draw(memory, 2) else (since, index(entry.batch_to))
    elif shape == RUN:
        reach = 1 + draw(memory, 2 + draw(memory, LONGEST_RUN))
        since, until = entry.batch_from, plan.positions[line, min(entry.batch_to - 1 + reach, length)].batch_to
    elif shape == TAIL:
        since, until = index(entry.batch_from) if draw(memory, 2) else since, length + 1
    return line, since, until


@inlined
def returning_block(problem: Problem, plan: Plan, memory: Memory, there: int, here: int, shape: int) -> Block:
    """Of a few blocks drawn from one line, that which is best off on the other."""
    best, chosen = 1e308, 1
    for _ in range(RETURNERS):
        position = 1 + draw(memory, plan.queues[there].length)
        order = index(plan.positions[there, position].order)
        loss = burden(problem, here, order) - burden(problem, there, order)
        best, chosen = (loss, position) if loss < best else (best, chosen)
    return block_around(plan, memory, there, chosen, shape)


@inlined
def cheapest_run(problem: Problem, plan: Plan, memory: Memory, here: int, since: int, there: int, gap: int) -> Block:
    """The orders from `since` up to where a cut, and a join at the gap, add least setup."""
    row = plan.positions[here]
    before, after = row[index(since - 1)].family, plan.positions[index(there), index(gap)].family
    furthest = gap - 1 if there == here and gap > since else plan.queues[here].length + 1
    shortest = since + 1 + draw(memory, 1 + draw(memory, max(furthest - since, 1)))
    best, chosen = NEVER, since + 1
    for until in range(shortest, min(shortest + LONGEST_RUN, furthest + 1)):
        last, following = row[index(until - 1)].family, row[index(until)].family
        added = setup_minutes(problem, here, before, following) - setup_minutes(problem, here, last, following)
        added += setup_minutes(problem, there, last, after)
        best, chosen = (added, until) if added < best else (best, chosen)
    return here, since, chosen


@inlined
def as_long_as(plan: Plan, memory: Memory, block: Block, line: int, gap: int) -> Block:
    """The orders on one side of a gap that take about as long as the block, so that little else shifts."""
    minutes = plan.positions[block[0], block[2] - 1].done - plan.positions[block[0], block[1] - 1].done
    row, since, until = plan.positions[line], gap, gap
    if draw(memory, 2):
        goal = 2 * (row[gap - 1].done + minutes)
        while until <= plan.queues[line].length and (until == gap or row[until].done + row[until - 1].done < goal):
            until += 1
    else:
        goal = 2 * (row[gap - 1].done - minutes)
        while since > 1 and (since == gap or row[since - 1].done + row[since - 2].done > goal):
            since -= 1
    return line, since, until


@inlined
def burden(problem: Problem, line: int, order: int) -> float:
    offer = problem.offers[line, order]
    cost: float = offer.fee + offer.minutes * problem.rates[0].load
    return 1e300 if offer.minutes < 0 else cost
