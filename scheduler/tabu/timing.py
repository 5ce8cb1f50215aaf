"""Times a line's queue, and keeps the sums that let a move be priced without walking the line."""

from scheduler.tabu.clock_tables import end_at, start_at
from scheduler.tabu.compiled import Array, called, index, inlined, kernel
from scheduler.tabu.layout import NEVER, NO_FAMILY, Move, Plan, Problem, Queues


@inlined
def setup_minutes(problem: Problem, line: int, before: int, after: int) -> int:
    other = problem.rates[0].other_family
    minutes: int = problem.setups[
        index(problem.lines[line].setups), index(min(before, other)), index(min(after, other))
    ]
    return minutes * (before != after)


@called
def retime(problem: Problem, plan: Plan, line: int, keep: int) -> None:
    """Bring up to date a line whose orders changed after slot `keep`."""
    line = index(line)
    slots, queue, clock = plan.slots[line], plan.queues[line], index(problem.lines[line].clock)
    for position in range(index(keep) + 1, queue.length + 1):
        ahead, slot = slots[position - 1], slots[position]
        order, offer = problem.orders[index(slot.order)], problem.offers[line, index(slot.order)]
        setup = setup_minutes(problem, line, ahead.family, order.family)
        begins = max(ahead.done + setup, offer.ready)
        slot.family, slot.done = order.family, begins + offer.minutes
        slot.end = end_at(problem, clock, slot.done)
        overdue, drift = slot.end - order.due, start_at(problem, clock, begins) - order.old_start
        slot.batch_from = ahead.batch_from if position > 1 and ahead.family == order.family else position
        slot.fees = ahead.fees + offer.fee + setup * problem.rates[0].setup
        slot.late = ahead.late + order.late_rate * max(overdue, 0)
        slot.shift = ahead.shift + order.shift_rate * abs(drift)
        slot.timing = ahead.timing + order.urgency * max(overdue, 0) + order.shift_rate * abs(drift)
        slot.idle = ahead.idle + begins - ahead.done - setup
        slot.push_rate = ahead.push_rate + order.urgency * (overdue > 0) + order.shift_rate * (2 * (drift >= 0) - 1)
        slot.pull_rate = ahead.pull_rate + order.urgency * (overdue > 0) + order.shift_rate * (2 * (drift > 0) - 1)
        plan.places[index(slot.order)].line, plan.places[index(slot.order)].position = line, position
    last = slots[queue.length]
    queue.end, queue.late, queue.cost, queue.unsaved = last.end, last.late, last.fees + last.shift, 1
    queue.steered = last.fees + last.timing
    slots[queue.length + 1].family, slots[queue.length + 1].order = NO_FAMILY, -1 - line
    _look_back(problem, slots, line, queue.length)


@inlined
def _look_back(problem: Problem, slots: Array, line: int, length: int) -> None:
    slack, slack_rate, lead, batch_to = NEVER, 0.0, NEVER, length + 1
    per_minute = 1 / problem.rates[0].stretch
    for position in range(length, 0, -1):
        ahead, slot = slots[position - 1], slots[position]
        order, offer = problem.orders[index(slot.order)], problem.offers[line, index(slot.order)]
        batch_to = batch_to if slots[position + 1].family == slot.family else position + 1
        slot.slack, slot.slack_rate, slot.lead, slot.batch_to = slack, slack_rate, lead, batch_to
        spare = int((order.due - slot.end) * per_minute)
        tighter = (slot.end <= order.due) & (spare < slack)
        slack_rate = order.urgency if tighter else slack_rate
        slack = min((spare if tighter else slack) + slot.idle - ahead.idle, NEVER)
        lead = min(lead, slot.done - offer.minutes - offer.ready)


@inlined
def apply(problem: Problem, plan: Plan, move: Move) -> None:
    # Both new queues are put together before either is written, since each may take from the other.
    for n in range(1 + (move.edits[1].line >= 0)):
        count = 0
        for k in range(move.edits[n].count):
            piece = move.pieces[n, k]
            for position in range(piece.since, piece.until):
                count += 1
                move.spare[n, count] = plan.slots[piece.line, position].order
        move.spare[n, 0] = count
    for n in range(1 + (move.edits[1].line >= 0)):
        line, keep = index(move.edits[n].line), index(move.edits[n].keep)
        for k in range(1, move.spare[n, 0] + 1):
            plan.slots[line, keep + k].order = move.spare[n, k]
        plan.queues[line].length = keep + move.spare[n, 0]
        retime(problem, plan, line, keep)


@kernel
def load(problem: Problem, plan: Plan, queues: Queues) -> None:
    for line in range(len(plan.queues)):
        plan.queues[line].length = queues.lengths[line]
        for position in range(queues.lengths[line]):
            plan.slots[line, position + 1].order = queues.orders[line, position]
        retime(problem, plan, line, index(0))


@kernel
def store(plan: Plan, lines: Array, queues: Queues) -> None:
    for line in lines:
        store_line(plan, line, queues)


@inlined
def store_line(plan: Plan, line: int, queues: Queues) -> None:
    queues.lengths[line] = plan.queues[line].length
    for position in range(queues.lengths[line]):
        queues.orders[line, position] = plan.slots[line, position + 1].order
