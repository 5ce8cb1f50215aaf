"""Times a line's queue, and keeps the sums that let a move be priced without walking the line."""

from scheduler.tabu.independent.kernels.layout import Move, Plan, Problem, Solution
from scheduler.tabu.shared.compiling import Array, Row, called, index, inlined, kernel
from scheduler.tabu.shared.kernels.lateness import expects, lateness, lateness_slope
from scheduler.tabu.shared.kernels.layout import ANYWHERE, NEVER, NO_FAMILY
from scheduler.tabu.shared.kernels.look_ups import end_at, setup_minutes, start_at


@inlined
def place_fee(problem: Problem, number: int, ahead: int) -> float:
    follows = problem.orders[index(number)].follows
    fee: float = problem.place_fees[index(number)] if follows != ANYWHERE and follows != ahead else 0.0
    return fee


@inlined
def begins_at(offer: Row, free: int, setup: int) -> int:
    """`Rules.slot`, in worked minutes."""
    begins: int = max(free + setup, offer.ready)
    return begins


@called
def retime(problem: Problem, plan: Plan, line: int, keep: int) -> None:
    """Bring up to date a line whose orders changed after position `keep`."""
    line = index(line)
    row, queue, clock = plan.positions[line], plan.queues[line], index(problem.lines[line].clock)
    for position in range(index(keep) + 1, queue.length + 1):
        ahead, entry = row[position - 1], row[position]
        order, offer = problem.orders[index(entry.order)], problem.offers[line, index(entry.order)]
        setup = setup_minutes(problem, line, ahead.family, order.family)
        begins = begins_at(offer, ahead.done, setup)
        entry.family, entry.setup, entry.done = order.family, setup, begins + offer.minutes
        entry.end = end_at(problem, clock, entry.done)
        overdue = lateness(problem, entry.order, order.due, entry.end, entry.done, offer.minutes)
        urgency = order.urgency * lateness_slope(problem, entry.order, order.due, entry.end, entry.done)
        drift = start_at(problem, clock, begins) - order.old_start
        entry.batch_from = ahead.batch_from if position > 1 and ahead.family == order.family else position
        entry.fees = ahead.fees + offer.fee + setup * problem.rates[0].setup
        entry.fees += place_fee(problem, entry.order, ahead.order)
        entry.late = ahead.late + order.late_rate * overdue
        entry.shift = ahead.shift + order.shift_rate * abs(drift)
        entry.timing = ahead.timing + order.urgency * overdue + order.shift_rate * abs(drift)
        entry.idle = ahead.idle + begins - ahead.done - setup
        entry.push_rate = ahead.push_rate + urgency + order.shift_rate * (2 * (drift >= 0) - 1)
        pull_rate = urgency + order.shift_rate * (2 * (drift > 0) - 1)
        entry.pull_rate = ahead.pull_rate + pull_rate * (begins > offer.ready)
        plan.places[index(entry.order)].line, plan.places[index(entry.order)].position = line, position
    last = row[queue.length]
    queue.end, queue.late, queue.cost, queue.unsaved = last.end, last.late, last.fees + last.shift, 1
    queue.steered = last.fees + last.timing
    row[queue.length + 1].family, row[queue.length + 1].order = NO_FAMILY, -1 - line
    _look_back(problem, row, line, queue.length)


@inlined
def _look_back(problem: Problem, row: Array, line: int, length: int) -> None:
    slack, slack_rate, lead, batch_to = NEVER, 0.0, NEVER, length + 1
    per_minute = 1 / problem.rates[0].stretch
    for position in range(length, 0, -1):
        ahead, entry = row[position - 1], row[position]
        order, offer = problem.orders[index(entry.order)], problem.offers[line, index(entry.order)]
        batch_to = batch_to if row[position + 1].family == entry.family else position + 1
        entry.slack, entry.slack_rate, entry.lead, entry.batch_to = slack, slack_rate, lead, batch_to
        spare = int((order.due - entry.end) * per_minute)
        tighter = (entry.end <= order.due) & (spare < slack) & (not expects(problem))  # a curve has no corner
        slack_rate = order.urgency if tighter else slack_rate
        slack = min((spare if tighter else slack) + entry.idle - ahead.idle, NEVER)
        lead = min(lead, entry.done - offer.minutes - offer.ready)


@inlined
def apply(problem: Problem, plan: Plan, move: Move) -> None:
    # Both new queues are put together before either is written, since each may take from the other.
    for n in range(1 + (move.edits[1].line >= 0)):
        count = 0
        for k in range(move.edits[n].count):
            piece = move.pieces[n, k]
            for position in range(piece.since, piece.until):
                count += 1
                move.spare[n, count] = plan.positions[piece.line, position].order
        move.spare[n, 0] = count
    for n in range(1 + (move.edits[1].line >= 0)):
        line, keep = index(move.edits[n].line), index(move.edits[n].keep)
        for k in range(1, move.spare[n, 0] + 1):
            plan.positions[line, keep + k].order = move.spare[n, k]
        plan.queues[line].length = keep + move.spare[n, 0]
        retime(problem, plan, line, keep)


@kernel
def load(problem: Problem, plan: Plan, queues: Solution) -> None:
    for line in range(len(plan.queues)):
        load_line(problem, plan, line, queues)


@inlined
def load_line(problem: Problem, plan: Plan, line: int, queues: Solution) -> None:
    plan.queues[line].length = queues.lengths[line]
    for position in range(queues.lengths[line]):
        plan.positions[line, position + 1].order = queues.orders[line, position]
    retime(problem, plan, line, index(0))


@kernel
def store(plan: Plan, lines: Array, queues: Solution) -> None:
    for line in lines:
        store_line(plan, line, queues)


@inlined
def store_line(plan: Plan, line: int, queues: Solution) -> None:
    queues.lengths[line] = plan.queues[line].length
    for position in range(queues.lengths[line]):
        queues.orders[line, position] = plan.positions[line, position + 1].order
