"""Chooses where a block goes: a line, and a gap in its queue."""

from scheduler.tabu.independent.kernels.edits import Block
from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import NEVER
from scheduler.tabu.shared.kernels.look_ups import setup_minutes

TO_FAMILY, TO_SAME_TIME, ALONG_LINE, TO_OLD_PLACE, TO_DUE_DATE, TO_SHORT_SETUP = range(6)
AIMS = 6
NOWHERE = (-1, 0)

# How many positions on each side are looked at, and how many gaps are drawn to pick the best of.
WINDOW = 12
GAPS = 8


@inlined
def destination(
    problem: Problem, plan: Plan, memory: Memory, block: Block, order: int, aim: int, nearby: bool
) -> tuple[int, int]:
    here, since, until = block
    if aim == TO_FAMILY:
        return _beside_family(plan, memory, here, since, nearby)
    if aim == ALONG_LINE:
        length = plan.queues[here].length
        reach = 1 + draw(memory, 1 + draw(memory, min(length, 5 * WINDOW)))
        gap = since - reach if draw(memory, 2) else until + reach - 1 + draw(memory, 2)
        return (here, gap) if 1 <= gap <= length + 1 else NOWHERE
    if aim == TO_OLD_PLACE:
        was = problem.orders[order]
        if was.old_line < 0 or not plan.queues[was.old_line].held:
            return NOWHERE
        return index(was.old_line), position_at(plan, index(was.old_line), was.old_start + 1)
    there = _good_line(problem, plan, memory, order)
    if there < 0:
        return NOWHERE
    if aim == TO_SHORT_SETUP:
        return there, _short_setup(problem, plan, memory, there, plan.positions[here, since].family)
    if aim == TO_DUE_DATE:
        gap = position_at(plan, there, problem.orders[order].due)
        return there, gap - draw(memory, 1 + draw(memory, gap))
    gap = position_at(plan, there, plan.positions[here, since - 1].end) + draw(memory, 4) - 1
    return there, max(1, min(gap, plan.queues[there].length + 1))


@inlined
def position_at(plan: Plan, line: int, minute: int) -> int:
    """The first position whose order ends after `minute`."""
    low, count = 0, plan.queues[line].length + 1
    while count > 1:
        half = count >> 1
        low += half * (plan.positions[line, index(low + half)].end <= minute)
        count -= half
    return low + 1


@inlined
def cheapest_gap(problem: Problem, plan: Plan, memory: Memory, block: Block, leaving: Block, near: int) -> int:
    """The gap near a position where the block adds least setup, once `leaving` has left that line."""
    line, since, until = leaving
    row, length = plan.positions[index(line)], plan.queues[index(line)].length
    first, last = (
        plan.positions[index(block[0]), index(block[1])].family,
        plan.positions[index(block[0]), index(block[2] - 1)].family,
    )
    due = problem.orders[index(plan.positions[index(block[0]), index(block[1])].order)].due
    reach = 2 * WINDOW if due > 2 * plan.queues[index(line)].end else 2 + draw(memory, WINDOW)
    best, gap, position = NEVER << 16, near, max(1, near - reach)
    while position <= min(near + reach, length + 1):
        resumes = until if position == since else position
        before, after = row[index(position - 1)].family, row[index(resumes)].family
        added = setup_minutes(problem, line, before, first) + setup_minutes(problem, line, last, after)
        score = (added - setup_minutes(problem, line, before, after) << 8) + abs(position - near)
        best, gap = (score, position) if score < best else (best, gap)
        # Inside a batch, only `near` and the hole that `leaving` makes are worth a look.
        position = row[index(resumes)].batch_to if resumes <= length else NEVER
        position = min(position, near if resumes < near else NEVER, since if resumes < since else NEVER)
    return since if since < gap < until else gap


@inlined
def _beside_family(plan: Plan, memory: Memory, here: int, position: int, nearby: bool) -> tuple[int, int]:
    """Beside another order of the family, or its batch. `nearby` prefers one that runs at about the same time."""
    own = plan.positions[here, position]
    family, there, at, distance = memory.families[index(own.family)], here, position, NEVER
    for _ in range(1 + nearby):
        mate = plan.places[index(memory.orders[index(family.since + draw(memory, family.until - family.since))])]
        line, place = index(mate.line), index(mate.position)
        apart = abs(plan.positions[line, place].end - own.end) + (line == here) * NEVER // 2
        there, at, distance = (line, place, apart) if apart < distance else (there, at, distance)
    entry = plan.positions[there, at]
    return there, (index(entry.batch_from), index(entry.batch_to), at, at + 1)[draw(memory, 4)]


@inlined
def _good_line(problem: Problem, plan: Plan, memory: Memory, order: int) -> int:
    """One of the worker's lines, or -1. Those that suit the order are drawn more often."""
    for _ in range(3):
        line = index(problem.preferences[order, draw(memory, 1 + draw(memory, len(plan.queues)))])
        if plan.queues[line].held:
            return line
    return -1


@inlined
def _short_setup(problem: Problem, plan: Plan, memory: Memory, line: int, family: int) -> int:
    """Of a few gaps drawn from a line, that after which the family needs least setup."""
    best, chosen = NEVER, 1
    for _ in range(GAPS):
        gap = 1 + draw(memory, plan.queues[line].length + 1)
        minutes = setup_minutes(problem, line, plan.positions[line, gap - 1].family, family)
        best, chosen = (minutes, gap) if minutes < best else (best, chosen)
    return chosen
