"""What a move would cost: a quick, hopeful estimate that rejects most moves, then the exact figure."""

import numpy as np

from scheduler.fields import MAX_MINUTES
from scheduler.tabu.independent.kernels.edits import Block
from scheduler.tabu.independent.kernels.layout import Move, Plan, Problem
from scheduler.tabu.independent.kernels.timing import begins_at, place_fee
from scheduler.tabu.shared.compiling import Row, index, inlined
from scheduler.tabu.shared.kernels.lateness import lateness
from scheduler.tabu.shared.kernels.look_ups import end_at, setup_minutes, start_at

REJECTED = np.inf
# An end beyond the clock tables must be avoided even where makespan costs nothing.
PAST_HORIZON = 1e9


@inlined
def strain(plan: Plan, line: int, end: int) -> float:
    """A line's part of the stand-in for makespan, which rewards every long line for getting shorter."""
    beyond = max(end - plan.queues[line].level, 0.0)
    cost: float = plan.steering[0].steepness * beyond * beyond + plan.steering[0].load * end
    return cost + PAST_HORIZON * (end >= 2 * MAX_MINUTES)


@inlined
def line_cost(plan: Plan, line: int) -> float:
    queue = plan.queues[line]
    cost: float = queue.steered + strain(plan, line, queue.end)
    return cost


@inlined
def price(problem: Problem, plan: Plan, move: Move, limit: float) -> float:
    """The move's change in cost, or REJECTED as soon as it looks certain to pass `limit`."""
    edits = 1 + (move.edits[1].line >= 0)
    timing, strains = (0.0, 0.0), (0.0, 0.0)
    change = 0.0
    hope = _most_to_gain(plan, move) if edits == 2 else 0.0
    for n in range(edits):
        change -= line_cost(plan, index(move.edits[n].line))
        fees, time, length = _estimate(problem, plan, move, n, limit + hope - change)
        change += fees + time + length
        if change - hope > limit or fees == REJECTED:
            return REJECTED
        timing, strains, hope = (timing[1], time), (strains[1], length), 0.0
    for n in range(edits):
        if change > limit:
            return REJECTED
        k = n + 2 - edits
        change -= timing[k] + strains[k]
        change += _walk(problem, plan, move, n, limit - change - strains[k])
    return change if change <= limit else REJECTED


@inlined
def least_change(problem: Problem, plan: Plan, leaving: Block, coming: Block) -> float:
    """A hopeful figure for a line that gives one block for another, before any gap is sought."""
    line, since, until = index(leaving[0]), index(leaving[1]), index(leaving[2])
    row, queue = plan.positions[line], plan.queues[line]
    last, ahead, change = row[index(queue.length)], row[index(since - 1)], 0.0
    done = last.done - last.idle
    if since < until:
        following = row[index(min(until, queue.length))]
        change -= following.fees - ahead.fees + _timing_between(ahead, last)
        done -= following.done - following.idle - ahead.done + ahead.idle
        if until <= queue.length:
            done += setup_minutes(problem, line, ahead.family, following.family)
            done += problem.offers[line, index(following.order)].minutes
    for position in range(coming[1], coming[2]):
        offer = problem.offers[line, index(plan.positions[index(coming[0]), index(position)].order)]
        done, change = done + offer.minutes, change + offer.fee
    end = end_at(problem, index(problem.lines[line].clock), done)
    return change + strain(plan, line, end) - strain(plan, line, queue.end)


@inlined
def _most_to_gain(plan: Plan, move: Move) -> float:
    """What the second line of a move could save at best."""
    line = index(move.edits[1].line)
    row, queue = plan.positions[line], plan.queues[line]
    gain: float = _timing_between(row[index(move.edits[1].keep)], row[index(queue.length)])
    freed: float = move.edits[1].freed
    return gain + freed + strain(plan, line, queue.end)


@inlined
def _timing_between(first: Row, last: Row) -> float:
    cost: float = last.timing - first.timing
    return cost


@inlined
def timing_of(problem: Problem, clock: int, number: int, begins: int, done: int) -> float:
    order, end = problem.orders[index(number)], end_at(problem, clock, done)
    cost: float = order.urgency * lateness(problem, number, order.due, end, done, done - begins)
    if order.shift_rate > 0:
        cost += order.shift_rate * abs(start_at(problem, clock, begins) - order.old_start)
    return cost


@inlined
def _estimate(problem: Problem, plan: Plan, move: Move, n: int, limit: float) -> tuple[float, float, float]:
    """An edited line's exact fees, and low estimates of its timing costs and its strain."""
    edit, rates = move.edits[n], problem.rates[0]
    line = index(edit.line)
    clock, kept = index(problem.lines[line].clock), plan.positions[line, index(edit.keep)]
    done, family, fees = kept.done, kept.family, kept.fees
    timing, previous = kept.timing, kept.order
    # Fees that the line is sure to keep, beyond those counted so far.
    ahead = plan.positions[line, index(plan.queues[line].length)].fees - fees - edit.freed
    for k in range(edit.count):
        piece = move.pieces[n, k]
        # Orders from elsewhere are timed one by one. Of the line's own, all but the first just slide.
        for position in range(piece.since, piece.since + 1 if piece.line == line else piece.until):
            entry = plan.positions[index(piece.line), index(position)]
            offer = problem.offers[line, index(entry.order)]
            if offer.minutes < 0:
                return REJECTED, 0.0, 0.0
            setup = setup_minutes(problem, line, family, entry.family)
            begins = begins_at(offer, done, setup)
            done, family, fees = begins + offer.minutes, entry.family, fees + offer.fee + setup * rates.setup
            fees, previous = fees + place_fee(problem, entry.order, previous), entry.order
            timing += timing_of(problem, clock, entry.order, begins, done)
            if timing + fees + ahead > limit:
                return REJECTED, 0.0, 0.0
        if piece.line == line:
            first, last = plan.positions[line, index(piece.since)], plan.positions[line, index(piece.until - 1)]
            push, pull = max(done - first.done, 0), max(first.done - done, 0)
            is_tail = piece.until > plan.queues[line].length
            reaches = max(push - (last.idle - first.idle), 0)
            slide = reaches * (last.push_rate - first.push_rate)
            slide -= pull * (last.pull_rate - first.pull_rate) * rates.stretch
            slide += is_tail * max(push - first.slack, 0) * first.slack_rate
            timing += max(_timing_between(first, last) + slide, 0.0)
            done = last.done + reaches - (min(pull, first.lead) if is_tail else pull)
            family, previous, fees = last.family, last.order, fees + last.fees - first.fees
            ahead -= last.fees - first.fees
    return fees, timing, strain(plan, line, end_at(problem, clock, done) if edit.count else kept.end)


@inlined
def _walk(problem: Problem, plan: Plan, move: Move, n: int, limit: float) -> float:
    """An edited line's exact timing costs and strain, or REJECTED once the timing costs pass `limit`."""
    edit = move.edits[n]
    line = index(edit.line)
    clock, kept = index(problem.lines[line].clock), plan.positions[line, index(edit.keep)]
    done, family = kept.done, kept.family
    timing: float = kept.timing
    for k in range(edit.count):
        piece = move.pieces[n, k]
        for position in range(piece.since, piece.until):
            entry = plan.positions[index(piece.line), index(position)]
            offer = problem.offers[line, index(entry.order)]
            begins = begins_at(offer, done, setup_minutes(problem, line, family, entry.family))
            done, family = begins + offer.minutes, entry.family
            timing += timing_of(problem, clock, entry.order, begins, done)
            if timing > limit:
                return REJECTED
            if done == entry.done and piece.line == line:  # back in step: the rest runs as before
                last = plan.positions[line, piece.until - 1]
                done, family, timing = last.done, last.family, timing + _timing_between(entry, last)
                break
    return timing + strain(plan, line, end_at(problem, clock, done) if edit.count else kept.end)
