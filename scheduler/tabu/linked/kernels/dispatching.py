"""Searches the sequence alone: each operation takes the line that suits it best when its turn comes.

Where lines can stand in for each other and setups count for little, that leaves far fewer plans than queues would.
"""

from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.memory import Memory
from scheduler.tabu.linked.kernels.scheduling import schedule, sort_by
from scheduler.tabu.linked.kernels.timing import copy_row, setup_behind
from scheduler.tabu.shared.compiling import called, index, inlined
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import NEVER, NO_FAMILY

JUSTIFY_EVERY = 20  # steps
NEAR = 8  # rivals


@called
def change_turns(problem: Problem, plan: Plan, memory: Memory) -> None:
    """One step from `memory.turns`. It leaves the plan as tried, whether or not the new turns are kept."""
    state, trial, keys, totals = memory.state[0], memory.spare.sequence, plan.keys, plan.totals[0]
    copy_row(memory.turns, trial)
    for number in range(len(trial)):
        memory.spare.lines[number] = -1
    if state.step % JUSTIFY_EVERY == 0:
        schedule(problem, plan, memory.spare, memory.greed)
        _push_late(problem, plan, memory)
    else:
        _take_a_rivals_turn(problem, plan, memory)
    _reorder(problem, plan, memory)
    schedule(problem, plan, memory.spare, memory.greed)
    cost = totals.fees + totals.late + totals.shift + problem.rates[0].makespan * totals.finish
    if cost <= state.low + draw_rise(memory, state.tolerance):
        if state.step % JUSTIFY_EVERY == 0:
            for number in range(len(trial)):
                keys[number] = plan.nodes[number].start
            _reorder(problem, plan, memory)
        copy_row(trial, memory.turns)
        state.low = cost
    state.step += 1


@inlined
def _take_a_rivals_turn(problem: Problem, plan: Plan, memory: Memory) -> None:
    """A job passes one that competes for its line, or changes places with it, at some of their steps or at all."""
    sequence, keys, count = memory.spare.sequence, plan.keys, len(plan.sequence)
    for position in range(count):
        keys[index(sequence[position])] = 2 * position
    number = rival = index(sequence[draw(memory, count)])
    line, way = index(problem.preferences[number, 0]), 2 * draw(memory, 2) - 1
    left, position = 1 + draw(memory, NEAR), keys[number] // 2 + way
    if draw(memory, 3) == 0:
        left, position = 1, draw(memory, count)
        way = 1 if 2 * position > keys[number] else -1
    while left and 0 <= position < count:
        if problem.offers[line, index(sequence[index(position)])].minutes >= 0:
            rival, left = index(sequence[index(position)]), left - 1
        position += way
    own, other, swap = problem.traits[number], problem.traits[rival], draw(memory, 2)
    before = min(own.step, other.step)
    after = min(own.job_to - own.job_from - own.step, other.job_to - other.job_from - other.step)
    if draw(memory, 2):
        before = draw(memory, before + 1) if draw(memory, 5) > 1 else before
        after = 1 + draw(memory, after) if draw(memory, 2) else after
    for offset in range(-before, after):
        one = index(problem.steps[index(own.job_from + own.step + offset)])
        two = index(problem.steps[index(other.job_from + other.step + offset)])
        keys[one], keys[two] = keys[two] + way * (1 - swap), keys[one] if swap else keys[two]


@inlined
def _push_late(problem: Problem, plan: Plan, memory: Memory) -> None:
    """Dispatch backwards from the last end and the due dates, and key each operation by its latest start.

    Served in that order, a plan is seldom longer and often shorter. Rough times will do, since only the order is kept.
    """
    nodes, keys, count, sequence = plan.nodes, plan.keys, len(plan.sequence), memory.spare.sequence
    last_end, stretch = plan.totals[0].last_end, problem.rates[0].stretch
    for number in range(count):
        keys[number] = nodes[number].end
    sort_by(sequence, keys)
    for line in range(len(problem.openings)):
        keys[count + line], plan.line_work[line].family = 0, NO_FAMILY
    for position in range(count - 1, -1, -1):
        number = index(sequence[position])
        operation, family = problem.operations[number], nodes[number].family
        latest = int(min(max(operation.due, nodes[number].end) - last_end, 0) / stretch)
        for arc in range(operation.later, operation.arcs_end):
            later = index(problem.arcs[index(arc)])
            latest = min(latest, keys[later] - int(problem.operations[later].wait / stretch))
        keys[number], chosen = -NEVER, 0
        for rank in range(problem.traits[number].choices):
            line = index(problem.preferences[number, rank])
            busy = keys[count + line] - setup_behind(problem, line, family, plan.line_work[line].family)
            start = min(latest, busy * problem.openings[line].queues) - problem.offers[line, number].minutes
            if start > keys[number] or (start == keys[number] and keys[count + line] < keys[count + chosen]):
                keys[number], chosen = start, line
        keys[count + chosen], plan.line_work[chosen].family = keys[number], family
    plan.trial[0].effort += 2 * count


@called
def _reorder(problem: Problem, plan: Plan, memory: Memory) -> None:
    """By the keys. Each job then fills its turns with its steps, in an order that its routing allows."""
    sequence, next_step = memory.spare.sequence, plan.stack
    sort_by(sequence, plan.keys)
    for n in range(len(sequence)):
        next_step[n] = n
    for position in range(len(sequence)):
        job = index(problem.traits[index(sequence[position])].job_from)
        sequence[position] = problem.steps[index(next_step[job])]
        next_step[job] += 1
