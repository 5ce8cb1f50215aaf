"""Heads, tails and critical paths: what each operation waits for, and what a change in its end would cost."""

import math

from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.timing import handed_over, line_end, time_at, urgency_at, worked_by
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
        paths[opening].rate = paths[index(nodes[opening].ahead)].rate = share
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
    path.latest, path.slope = worked_by(problem, node.clock, latest), slope
    if node.behind < len(plan.sequence):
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
    waits = begins > nodes[index(node.ahead)].done + node.setup
    if not waits and node.ahead < len(plan.sequence):
        plan.paths[index(node.ahead)].rate += path.rate
    handed = handed_over(problem, nodes, operation, node.unit)
    path.head = max(node.ready, worked_by(problem, node.clock, handed))
    for arc in range(operation.earlier, operation.later):
        earlier, tail = nodes[index(problem.arcs[index(arc)])], plan.paths[index(problem.arcs[index(arc)])]
        lag = operation.wait + problem.trips[index(earlier.unit), index(node.unit)].minutes
        if latest_start - lag < tail.side_latest:
            tail.side_latest, tail.side_slope = latest_start - lag, path.slope
        if waits and earlier.end + lag == handed and path.head == begins:
            tail.side_rate, waits = tail.side_rate + path.rate, False
    for n in range(operation.tools, operation.needs):
        if plan.holders[index(n)] >= 0:
            holder, tail = nodes[index(plan.holders[index(n)])], plan.paths[index(plan.holders[index(n)])]
            if latest_start < tail.tool_latest and problem.uses[index(n)].amount == 1:  # else another copy may do
                tail.tool_latest, tail.tool_slope = latest_start, path.slope
            if waits and worked_by(problem, node.clock, holder.end) == begins:
                tail.tool_rate, waits = tail.tool_rate + path.rate, False
    if waits:  # for a delivery
        path.head = begins
