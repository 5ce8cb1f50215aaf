"""Times one operation, as `scheduler.timing.Timer` does."""

import math

from scheduler.fields import MAX_MINUTES
from scheduler.tabu.linked.kernels.layout import HOLDER_BITS, Plan, Problem
from scheduler.tabu.shared.compiling import Array, Row, index, inlined
from scheduler.tabu.shared.kernels.lateness import lateness, lateness_slope
from scheduler.tabu.shared.kernels.layout import BUCKET_BITS, NEVER
from scheduler.tabu.shared.kernels.look_ups import setup_minutes, start_at


@inlined
def time_at(problem: Problem, clock: int, worked: int) -> int:
    return worked if problem.rates[0].always_open else start_at(problem, index(clock), worked)


@inlined
def worked_by(problem: Problem, clock: int, minute: int) -> int:
    if problem.rates[0].always_open:
        return minute
    spans, buckets = problem.spans, problem.buckets_by_time
    n = index(buckets[index(clock), index(min(minute >> BUCKET_BITS, buckets.shape[1] - 1))])
    n += minute >= spans[index(n + 1)].before + spans[index(n + 1)].closed  # the usual step, without a branch
    while minute >= spans[index(n + 1)].before + spans[index(n + 1)].closed:
        n += 1
    worked: int = min(max(minute - spans[index(n)].closed, spans[index(n)].before), spans[index(n + 1)].before)
    return worked


@inlined
def assign(problem: Problem, node: Row, operation: int, line: int) -> None:
    offer, opening = problem.offers[index(line), index(operation)], problem.openings[index(line)]
    node.line, node.unit, node.clock = line, opening.unit, opening.clock
    node.minutes, node.ready = offer.minutes, offer.ready


@inlined
def setup_behind(problem: Problem, ahead: Row, family: int) -> int:
    return setup_minutes(problem, index(ahead.line), ahead.family, family) if problem.rates[0].has_setups else 0


@inlined
def handed_over(problem: Problem, nodes: Array, operation: Row, unit: int) -> int:
    """When the earlier steps let the operation start in this unit."""
    minute = 0
    for arc in range(operation.earlier, operation.later):
        earlier = nodes[index(problem.arcs[index(arc)])]
        minute = max(minute, earlier.end + operation.wait + problem.trips[index(earlier.unit), index(unit)].minutes)
    return minute


@inlined
def trips_cost(problem: Problem, nodes: Array, operation: Row, unit: int) -> float:
    cost = 0.0
    for arc in range(operation.earlier, operation.later):
        cost += problem.trips[index(nodes[index(problem.arcs[index(arc)])].unit), index(unit)].cost
    return cost


@inlined
def place_fee(problem: Problem, number: int, ahead: int) -> float:
    traits = problem.traits[index(number)]
    fee: float = traits.place_fee if traits.follows != ahead else 0.0
    return fee


@inlined
def late_by(problem: Problem, number: int, node: Row) -> float:
    return lateness(problem, number, problem.operations[number].due, node.end, node.done, node.minutes)


@inlined
def urgency_at(problem: Problem, number: int, end: int, done: int) -> float:
    """What a minute's change of such an end costs."""
    operation = problem.operations[number]
    rate: float = operation.urgency * lateness_slope(problem, number, operation.due, end, done)
    return rate


@inlined
def take_stock(problem: Problem, supply: Array, operation: Row) -> int:
    """Take the operation's stock, and say when that and its tools are there."""
    minute = 0
    for n in range(operation.tools, operation.needs):
        minute = max(minute, supply[index(problem.uses[index(n)].at + problem.uses[index(n)].nth)] >> HOLDER_BITS)
    for n in range(operation.needs, operation.uses_end):
        at = index(problem.uses[index(n)].at)
        taken, receipt = supply[at] + problem.uses[index(n)].amount, index(supply[index(at + 1)])
        while problem.receipts[index(receipt)].total < taken:
            receipt += 1
        supply[at], supply[index(at + 1)] = taken, receipt
        minute = max(minute, problem.receipts[index(receipt)].minute)
    return minute


@inlined
def run(problem: Problem, plan: Plan, number: int, earliest: int) -> None:
    """Start the operation behind the node ahead of it, no sooner than `earliest`, and let it hold its tools."""
    operation, node, supply = problem.operations[number], plan.nodes[number], plan.supply
    ready = max(node.ready, worked_by(problem, node.clock, earliest))
    begins = min(max(plan.nodes[index(node.ahead)].done + node.setup, ready), NEVER // 2)
    done = begins + node.minutes
    start, end = time_at(problem, node.clock, begins), time_at(problem, node.clock, done - 1) + 1
    node.done, node.start, node.end = done, start, end
    for n in range(operation.tools, operation.needs):
        use, back = problem.uses[index(n)], end << HOLDER_BITS | number + 1
        copy, last = index(use.at), use.at + use.amount - 1
        while copy < last and supply[index(copy + 1)] >> HOLDER_BITS <= start:
            copy += 1
        plan.holders[index(n)] = (supply[index(copy)] & (1 << HOLDER_BITS) - 1) - 1
        while copy < last and supply[index(copy + 1)] < back:
            supply[index(copy)] = supply[index(copy + 1)]
            copy += 1
        supply[index(copy)] = back


@inlined
def time_next(problem: Problem, plan: Plan, number: int) -> None:
    operation = problem.operations[number]
    handed = handed_over(problem, plan.nodes, operation, plan.nodes[number].unit)
    run(problem, plan, number, max(handed, take_stock(problem, plan.supply, operation)))


@inlined
def line_end(nodes: Array, opening: int) -> int:
    end: int = nodes[index(nodes[index(opening)].ahead)].end
    return end


@inlined
def sum_ends(problem: Problem, plan: Plan, totals: Row) -> None:
    """The last end, and its stand-in: a soft maximum, which rewards every long line for getting shorter."""
    first, width, last_end, weight = len(problem.operations), plan.steering[0].width, 0, 0.0
    for opening in range(first, len(plan.nodes)):
        last_end = max(last_end, line_end(plan.nodes, opening))
    for opening in range(first, len(plan.nodes)):
        short = (last_end - line_end(plan.nodes, opening)) / width
        weight += math.exp(-short) if short < 12 else 0.0
    totals.last_end, totals.finish = last_end, last_end + width * math.log(weight)


@inlined
def past_horizon(totals: Row) -> bool:
    past: bool = totals.last_end >= 2 * MAX_MINUTES
    return past


@inlined
def true_cost(problem: Problem, totals: Row) -> float:
    cost: float = totals.fees + totals.late + totals.shift + problem.rates[0].makespan * totals.last_end
    return cost


@inlined
def copy_row(source: Array, target: Array) -> None:
    for n in range(len(source)):
        target[n] = source[n]
