"""Times one operation, as `scheduler.timing.Timer` does."""

import math

from scheduler.fields import MAX_MINUTES
from scheduler.tabu.linked.kernels.layout import HOLDER_BITS, Plan, Problem
from scheduler.tabu.shared.compiling import Array, Row, called, index, inlined
from scheduler.tabu.shared.kernels.lateness import lateness, lateness_slope
from scheduler.tabu.shared.kernels.layout import BUCKET_BITS, NEVER
from scheduler.tabu.shared.kernels.look_ups import setup_minutes, start_at


@inlined
def time_at(problem: Problem, clock: int, worked: int) -> int:
    return start_at(problem, index(clock), worked)


@inlined
def worked_by(problem: Problem, clock: int, minute: int) -> int:
    if minute < problem.rates[0].open_until:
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
    node.line, node.unit, node.clock, node.queues = line, opening.unit, opening.clock, opening.queues
    node.minutes, node.ready = offer.minutes, offer.ready


@inlined
def setup_behind(problem: Problem, line: int, before: int, family: int) -> int:
    return setup_minutes(problem, index(line), before, family) if problem.rates[0].has_setups else 0


@inlined
def free_at(ahead: Row) -> int:
    """The worked minute from which the line can take what stands behind this node."""
    worked: int = ahead.done * ahead.queues
    return worked


@inlined
def may_follow(problem: Problem, earlier: Row, operation: Row, there: Row, minutes: int) -> int:
    """`Handover.earliest_start`, for an operation that takes so many minutes on the line of the node `there`."""
    lag: int = operation.wait + problem.trips[index(earlier.unit), index(there.unit)].minutes
    if operation.overlap:
        return _may_overlap(problem, earlier, operation, there.clock, minutes, lag)
    minute: int = earlier.end + lag
    return minute


@called
def _may_overlap(problem: Problem, earlier: Row, operation: Row, clock: int, minutes: int, lag: int) -> int:
    worked = worked_by(problem, earlier.clock, earlier.end) - operation.overlap
    leaves: int = max(earlier.start, time_at(problem, earlier.clock, worked - 1) + 1 if worked > 0 else 0)
    begins = worked_by(problem, clock, earlier.end + lag) - max(minutes - operation.last_batch, 0)
    return max(leaves + lag, time_at(problem, clock, max(begins, 0)))


@inlined
def handed_over(problem: Problem, nodes: Array, operation: Row, there: Row, minutes: int) -> int:
    """When all the earlier steps let the operation start."""
    minute = 0
    for arc in range(operation.earlier, operation.later):
        minute = max(minute, may_follow(problem, nodes[index(problem.arcs[index(arc)])], operation, there, minutes))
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
def run(problem: Problem, plan: Plan, number: int, supplied: int) -> None:
    """Start the operation behind the node ahead of it, once its tools and stock are there, and hold the tools."""
    operation, node, supply = problem.operations[number], plan.nodes[number], plan.supply
    ahead, handed = plan.nodes[index(node.ahead)], handed_over(problem, plan.nodes, operation, node, node.minutes)
    ready = max(node.ready, worked_by(problem, node.clock, max(supplied, handed)))
    begins = min(max(free_at(ahead) + node.setup, ready), NEVER // 2)
    done = begins + node.minutes
    start, end = time_at(problem, node.clock, begins), time_at(problem, node.clock, done - 1) + 1
    node.done, node.start, node.end, node.line_end = done, start, end, max(end, ahead.line_end)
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
def line_end(nodes: Array, opening: int) -> int:
    end: int = nodes[index(nodes[index(opening)].ahead)].line_end
    return end


@called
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
