"""Heads, tails and critical paths: what each operation waits for, and what a change in its end would cost."""

import math

from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.timing import free_at, line_end, may_follow, time_at, urgency_at, worked_by
from scheduler.tabu.shared.compiling import called, index, inlined
from scheduler.tabu.shared.kernels.layout import NEVER


@called
def trace_paths(problem: Problem, plan: Plan) -> None:
    nodes, paths, count = plan.nodes, plan.paths, len(plan.sequence)
    makespan, finish = problem.rates[0].makespan, plan.totals[0].finish
    for number in range(count):
        path = paths[number]
        path.rate = path.side_rate = path.tool_rate = 0
        path.side_latest, path.side_slope, path.tool_latest = int(finish) if makespan else NEVER, makespan, NEVER
    for opening in range(count, len(nodes)):
        share = makespan * math.exp((line_end(nodes, opening) - finish) / plan.steering[0].width)
        last = index(nodes[opening].ahead)
        if nodes[opening].queues:
            paths[opening].rate = paths[last].rate = share
            continue
        while last < count and nodes[last].end < nodes[last].line_end:
            last = index(nodes[last].ahead)
        paths[last].side_rate = share
    for position in range(count - 1, -1, -1):
        number = index(plan.sequence[position])
        _gather(problem, plan, number)
        _pass_back(problem, plan, number)


@inlined
def _gather(problem: Problem, plan: Plan, number: int) -> None:
    """The operation's tail, from its own dates and from all that follows it."""
    operation, node, path = problem.operations[number], plan.nodes[number], plan.paths[number]
    latest, slope = path.side_latest, path.side_slope
    if path.tool_latest < latest:
        latest, slope = path.tool_latest, path.tool_slope
    if operation.urgency > 0 and operation.due < latest:
        latest = max(operation.due, node.end)
        slope = urgency_at(problem, number, latest + 1, index(NEVER))
    path.own_latest, path.latest, path.slope = latest, worked_by(problem, node.clock, latest), slope
    if node.behind < len(plan.sequence) and node.queues:
        behind, tail = plan.nodes[index(node.behind)], plan.paths[index(node.behind)]
        if tail.latest - behind.minutes - behind.setup < path.latest:
            path.latest, path.slope = tail.latest - behind.minutes - behind.setup, tail.slope
    path.rate += path.side_rate + path.tool_rate + urgency_at(problem, number, node.end, node.done)
    path.rate += operation.shift_rate * (node.start > operation.old_start)


@inlined
def _pass_back(problem: Problem, plan: Plan, number: int) -> None:
    """Hand the tail to all that come before the operation, and its rate to the one that it waits for."""
    nodes, operation, node, path = plan.nodes, problem.operations[number], plan.nodes[number], plan.paths[number]
    begins, latest_start = node.done - node.minutes, time_at(problem, node.clock, max(path.latest - node.minutes, 0))
    waits = begins > free_at(nodes[index(node.ahead)]) + node.setup
    if not waits and node.ahead < len(plan.sequence) and node.queues:
        plan.paths[index(node.ahead)].rate += path.rate
    head, waits_for, handed = node.ready, len(plan.sequence), -1
    for arc in range(operation.earlier, operation.later):
        other = index(problem.arcs[index(arc)])
        earlier, tail = nodes[other], plan.paths[other]
        arrives = may_follow(problem, earlier, operation, node, node.minutes)
        if earlier.end + latest_start - arrives < tail.side_latest:
            tail.side_latest, tail.side_slope = earlier.end + latest_start - arrives, path.slope
        if arrives > handed:
            worked, handed = worked_by(problem, node.clock, arrives), arrives
            head, waits_for = max(head, worked), other if worked == begins else waits_for
    if waits and waits_for < len(plan.sequence):
        plan.paths[waits_for].side_rate += path.rate
        waits = False
    for n in range(operation.tools, operation.needs):
        if plan.holders[index(n)] >= 0:
            other = index(plan.holders[index(n)])
            tail = plan.paths[other]
            if latest_start < tail.tool_latest and problem.uses[index(n)].amount == 1:  # else another copy may do
                tail.tool_latest, tail.tool_slope = latest_start, path.slope
            if waits and worked_by(problem, node.clock, nodes[other].end) == begins:
                tail.tool_rate, waits, waits_for = tail.tool_rate + path.rate, False, other
    path.head, path.waits_for = begins if waits else head, waits_for  # what still waits does so for a delivery
