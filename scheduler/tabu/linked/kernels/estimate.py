"""A move's exact fees, and a hopeful estimate of the rest from heads and tails. It rejects most moves."""

from scheduler.tabu.linked.kernels.layout import MOVED, Plan, Problem
from scheduler.tabu.linked.kernels.timing import (
    handed_over,
    late_by,
    place_fee,
    setup_behind,
    time_at,
    trips_cost,
    urgency_at,
    worked_by,
)
from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.lateness import lateness


@inlined
def price_fees(problem: Problem, plan: Plan) -> float:
    """Bring the setups up to date, and give the change in fees and in the price of load."""
    nodes, kept, fees, minutes, setups = plan.nodes, plan.kept, 0.0, 0, 0
    for n in range(plan.trial[0].saved):
        number = index(plan.saved[n])
        node, was = nodes[number], kept[number]
        if number < len(problem.operations):
            node.setup = setup_behind(problem, node.line, nodes[index(node.ahead)].family, node.family)
            setups += node.setup - was.setup
            if problem.rates[0].has_place_fees:
                fees += place_fee(problem, number, node.ahead) - place_fee(problem, number, was.ahead)
    for n in range(plan.trial[0].moved):
        number = index(plan.moved[n])
        operation, node, was = problem.operations[number], nodes[number], kept[number]
        minutes += node.minutes - was.minutes
        fees += problem.offers[index(node.line), number].fee - problem.offers[index(was.line), number].fee
        if len(problem.trips) > 1:
            fees += trips_cost(problem, nodes, operation, node.unit) - trips_cost(problem, kept, operation, was.unit)
            for arc in range(operation.later, operation.arcs_end):
                later = nodes[index(problem.arcs[index(arc)])]
                if not later.flags & MOVED:
                    fees += problem.trips[index(node.unit), index(later.unit)].cost
                    fees -= problem.trips[index(was.unit), index(later.unit)].cost
    fees += setups * problem.rates[0].setup
    plan.totals[1].fees = plan.totals[0].fees + fees
    change: float = fees + (minutes + setups) * plan.steering[0].load
    return change


@inlined
def is_displaced(plan: Plan, number: int) -> bool:
    displaced: bool = (plan.nodes[number].flags & MOVED != 0) | (plan.nodes[number].ahead != plan.kept[number].ahead)
    return displaced


@inlined
def estimate_timing(problem: Problem, plan: Plan) -> float:
    """Walk the changed part of each changed line. This gives each moved operation its likely start."""
    nodes, trial, work = plan.nodes, plan.trial[0], plan.line_work
    for n in range(trial.saved):
        number = index(plan.saved[n])
        if is_displaced(plan, number):
            line, ahead = work[index(nodes[number].line)], nodes[index(nodes[number].ahead)]
            if not ahead.flags & MOVED and (line.first < 0 or ahead.position < nodes[index(line.first)].position):
                line.first = nodes[number].ahead
            line.changes += 1
    # Tails were traced before the move. What they owe to a job that moves as a whole no longer holds.
    trial.hope, change, detached = 0.0, 0.0, 0.0
    for n in range(trial.moved if trial.moved > 1 else 0):
        number = index(plan.moved[n])
        detached += urgency_at(problem, number, plan.kept[number].end, plan.kept[number].done)
    for n in range(trial.saved):
        line = work[index(nodes[index(plan.saved[n])].line)]
        if line.changes:
            change += _walk(problem, plan, index(line.first), line.changes, detached)
            line.first, line.changes = -1, 0
    return change


@inlined
def _walk(problem: Problem, plan: Plan, number: int, changes: int, detached: float) -> float:
    nodes, trial, stretch = plan.nodes, plan.trial[0], problem.rates[0].stretch
    done, end, total = nodes[number].done, nodes[number].end, 0.0
    while changes:
        number = index(nodes[number].behind)
        node, was, path = nodes[number], plan.kept[number], plan.paths[number]
        changes -= is_displaced(plan, number)
        trial.effort += 1
        done *= node.queues
        if not (node.queues or node.flags & MOVED):
            change = 0.0
        elif number >= len(problem.operations):
            change = path.rate * (end - plan.kept[index(was.ahead)].end)
        elif changes or node.flags & MOVED:
            operation, head, through = problem.operations[number], path.head, True
            if node.flags & MOVED:
                handed = handed_over(problem, nodes, operation, node, node.minutes)
                head = max(node.ready, worked_by(problem, node.clock, handed))
                for arc in range(operation.later, operation.arcs_end):
                    through &= not nodes[index(problem.arcs[index(arc)])].flags & MOVED
            done = max(done + node.setup, head) + node.minutes
            end = time_at(problem, node.clock, done - 1) + 1
            overdue = lateness(problem, number, operation.due, end, done, node.minutes)
            change = operation.urgency * (overdue - late_by(problem, number, was))
            if through:
                beyond = end - max(path.side_latest, was.end)
                change += _hinge(path.side_rate, path.side_slope, detached, end - was.end, beyond)
            if node.flags & MOVED:
                start = time_at(problem, node.clock, done - node.minutes)
                node.start, node.end = max(node.start, start), end
                shift = abs(node.start - operation.old_start) - abs(was.start - operation.old_start)
                change += operation.shift_rate * shift - path.tool_rate * (was.end - was.start)
        else:
            done = max(done + node.setup, path.head) + node.minutes
            beyond = done - max(path.latest, was.done)
            change = stretch * _hinge(path.rate, path.slope, detached, done - was.done, beyond)
        total += change
        trial.hope -= min(change, 0.0)
    return total


@inlined
def _hinge(rate: float, slope: float, detached: float, later: int, beyond: int) -> float:
    if later <= 0:
        return rate * later
    return max((rate - detached) * later, (slope - detached) * max(beyond, 0), 0.0)
