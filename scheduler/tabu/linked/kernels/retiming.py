"""A move's exact cost: the sequence is timed again from the first operation that the move touches."""

import numpy as np

from scheduler.tabu.linked.kernels.edits import writable
from scheduler.tabu.linked.kernels.estimate import is_displaced
from scheduler.tabu.linked.kernels.layout import MOVED, TIMED, Plan, Problem
from scheduler.tabu.linked.kernels.timing import copy_row, late_by, past_horizon, run, sum_ends, take_stock
from scheduler.tabu.shared.compiling import called, index, inlined

REJECTED = np.inf


@called
def retime(problem: Problem, plan: Plan, limit: float) -> float:
    """The change in lateness, shift and makespan; or REJECTED as soon as it looks certain to pass `limit`."""
    nodes, trial, count = plan.nodes, plan.trial[0], len(plan.sequence)
    bits, stretch = problem.rates[0].checkpoint_bits, problem.rates[0].stretch
    since, unsettled = _first_touched(plan)
    since = index(since >> bits << bits)
    copy_row(plan.checkpoints[index(since >> bits)], plan.supply)
    read, written, taken, stacked, scanned, reach, last_change = since, since, 0, 0, since, 0, since
    urgent = late = shift = 0.0
    limit += trial.hope
    while written < count:
        if unsettled:
            # Moved operations join the sequence at their likely start. One that comes too soon waits its turn.
            while read < count and nodes[index(plan.sequence[read])].flags & MOVED:
                read += 1
            if stacked:
                stacked -= 1
                number, unsettled = index(plan.stack[index(stacked)]), unsettled - 1
            elif taken < trial.moved and (
                read == count or nodes[index(plan.moved[taken])].start <= nodes[index(plan.sequence[read])].start
            ):
                number, taken = index(plan.moved[taken]), taken + 1
            elif read < count:
                number, read = index(plan.sequence[read]), read + 1
            else:
                return REJECTED  # the rest wait for each other in a circle
            if _put_off(problem, plan, number, since):
                unsettled += 1
                continue
            unsettled -= is_displaced(plan, number)
            while nodes[number].waiter >= 0:
                plan.stack[index(stacked)], stacked = nodes[number].waiter, stacked + 1
                nodes[number].waiter = nodes[index(nodes[number].waiter)].next_waiter
        else:
            while nodes[index(plan.sequence[read])].flags & MOVED:
                read += 1
            number, read = index(plan.sequence[read]), read + 1
        node, was, operation = writable(plan, number), plan.kept[number], problem.operations[number]
        node.flags |= TIMED
        run(problem, plan, number, take_stock(problem, plan.supply, operation))
        plan.new_sequence[written] = number
        written += 1
        overdue = late_by(problem, number, node) - late_by(problem, number, was)
        urgent, late = urgent + operation.urgency * overdue, late + operation.late_rate * overdue
        shift += operation.shift_rate * (abs(node.start - operation.old_start) - abs(was.start - operation.old_start))
        last_change = written if _has_changed(plan, number) else last_change
        path = plan.paths[number]
        ahead = 0.0 if unsettled else path.slope * stretch * max(node.done - max(path.latest, was.done), 0)
        if max(urgent, urgent - operation.urgency * overdue + ahead) + shift > limit or node.start > operation.start_by:
            return REJECTED
        if written >> bits << bits == written and written < count:
            if not unsettled and written - last_change > 4:
                reach, scanned = max(reach, _reach(problem, plan, scanned, last_change)), last_change
                if reach < written and _same_supply(plan, written >> bits):
                    break  # the rest runs as before
            copy_row(plan.supply, plan.new_checkpoints[index(written >> bits)])
    trial.since, trial.until = since, written
    before, after = plan.totals[0], plan.totals[1]
    after.late, after.shift = before.late + late, before.shift + shift
    sum_ends(problem, plan, after)
    if past_horizon(after) and after.last_end > before.last_end:
        return REJECTED
    change: float = urgent + shift + problem.rates[0].makespan * (after.finish - before.finish)
    return change


@inlined
def _has_changed(plan: Plan, number: int) -> bool:
    node, was = plan.nodes[number], plan.kept[number]
    changed: bool = (node.end != was.end) | (node.line_end != was.line_end) | (node.flags & MOVED != 0)
    return changed


@inlined
def _first_touched(plan: Plan) -> tuple[int, int]:
    """Sort the moved operations by start. Gives the first position that changes, and how many are displaced."""
    nodes, moved, count = plan.nodes, plan.moved, len(plan.sequence)
    for n in range(1, plan.trial[0].moved):
        number, k = moved[n], n
        while k and nodes[index(moved[index(k - 1)])].start > nodes[index(number)].start:
            moved[index(k)], k = moved[index(k - 1)], k - 1
        moved[index(k)] = number
    first, left = 0, count
    while left > 1:
        half = left >> 1
        first += half * (plan.kept[index(plan.sequence[index(first + half)])].start < nodes[index(moved[0])].start)
        left -= half
    displaced = 0
    for n in range(plan.trial[0].saved):
        number = index(plan.saved[n])
        if number < count and is_displaced(plan, number):
            first, displaced = min(first, nodes[number].position), displaced + 1
    return first, displaced


@inlined
def _put_off(problem: Problem, plan: Plan, number: int, since: int) -> bool:
    """Where something ahead of the operation has not been timed yet, leave it waiting for that."""
    nodes, operation = plan.nodes, problem.operations[number]
    other, arc = index(nodes[number].ahead), operation.earlier
    while nodes[other].position < since or nodes[other].flags & TIMED:
        if arc == operation.later:
            return False
        other, arc = index(problem.arcs[index(arc)]), arc + 1
    writable(plan, number).next_waiter = nodes[other].waiter
    writable(plan, other).waiter = number
    return True


@inlined
def _reach(problem: Problem, plan: Plan, since: int, until: int) -> int:
    """The last position of the old sequence that these newly timed operations bear on."""
    nodes, reach = plan.nodes, 0
    for position in range(since, until):
        number = index(plan.new_sequence[position])
        node, operation = nodes[number], problem.operations[number]
        if _has_changed(plan, number):
            reach = max(reach, node.position, nodes[index(node.behind)].position)
            for arc in range(operation.later, operation.arcs_end):
                reach = max(reach, nodes[index(problem.arcs[index(arc)])].position)
    return reach


@inlined
def _same_supply(plan: Plan, checkpoint: int) -> bool:
    same = True
    for n in range(len(plan.supply)):
        same &= plan.supply[n] == plan.checkpoints[index(checkpoint), n]
    return same
