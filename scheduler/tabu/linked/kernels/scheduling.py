"""Builds a plan from a sequence, and brings all that is derived from a plan up to date."""

from scheduler.tabu.linked.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.linked.kernels.paths import trace_paths
from scheduler.tabu.linked.kernels.timing import (
    assign,
    copy_row,
    free_at,
    handed_over,
    late_by,
    place_fee,
    run,
    setup_behind,
    sum_ends,
    take_stock,
    time_at,
    trips_cost,
    worked_by,
)
from scheduler.tabu.shared.compiling import Array, called, index, inlined
from scheduler.tabu.shared.kernels.layout import NEVER, record

# What a line's choice counts beside the operation's end, each in minutes for one of its own.
GREED = record(setup="f8", work="f8", idle="f8", fee="f8")


@called
def schedule(problem: Problem, plan: Plan, solution: Solution, greed: Array) -> None:
    """Serve the operations in the solution's sequence. One that has no line takes that which suits it best then."""
    nodes, count, bits, totals = plan.nodes, len(plan.sequence), problem.rates[0].checkpoint_bits, plan.totals[0]
    copy_row(problem.first_supply, plan.supply)
    for line in range(len(problem.openings)):
        nodes[count + line] = problem.openings[line]
    fees, late, shift = 0.0, problem.rates[0].opening_late, 0.0
    for position in range(count):
        if position >> bits << bits == position:
            copy_row(plan.supply, plan.checkpoints[index(position >> bits)])
        number = index(solution.sequence[position])
        operation, node = problem.operations[number], nodes[number]
        supplied, line = take_stock(problem, plan.supply, operation), solution.lines[number]
        line = index(line if line >= 0 else _best_line(problem, plan, number, supplied, greed))
        opening = nodes[index(count + line)]
        assign(problem, node, number, line)
        node.ahead, node.behind, node.position = opening.ahead, count + line, position
        nodes[index(node.ahead)].behind = opening.ahead = plan.sequence[position] = number
        node.setup = setup_behind(problem, line, nodes[index(node.ahead)].family, node.family)
        run(problem, plan, number, supplied)
        fees += problem.offers[line, number].fee + node.setup * problem.rates[0].setup
        fees += trips_cost(problem, nodes, operation, node.unit) + place_fee(problem, number, node.ahead)
        late += operation.late_rate * late_by(problem, number, node)
        shift += operation.shift_rate * abs(node.start - operation.old_start)
    totals.fees, totals.late, totals.shift = fees, late, shift
    sum_ends(problem, plan, totals)
    plan.trial[0].effort += 2 * count


@inlined
def _best_line(problem: Problem, plan: Plan, number: int, supplied: int, greed: Array) -> int:
    nodes, operation, weights = plan.nodes, problem.operations[number], greed[0]
    best, chosen = 1e300, 0
    for rank in range(problem.traits[number].choices):
        line = index(problem.preferences[number, rank])
        offer, last = problem.offers[line, number], nodes[index(nodes[index(len(plan.sequence) + line)].ahead)]
        setup, free = setup_behind(problem, line, last.family, nodes[number].family), free_at(last)
        arrives = max(supplied, handed_over(problem, nodes, operation, last, offer.minutes))
        idle = max(max(worked_by(problem, last.clock, arrives), offer.ready) - free - setup, 0)
        score = time_at(problem, last.clock, free + setup + idle + offer.minutes - 1) + weights.idle * idle
        score += weights.setup * setup + weights.work * offer.minutes
        score += weights.fee * offer.fee
        if len(problem.trips) > 1:
            score += weights.fee * trips_cost(problem, nodes, operation, last.unit)
        if problem.rates[0].has_place_fees:
            score += NEVER * problem.traits[index(nodes[index(len(plan.sequence) + line)].ahead)].followed
        best, chosen = (score, line) if score < best else (best, chosen)
    plan.trial[0].effort += problem.traits[number].choices
    return chosen


@inlined
def store(plan: Plan, solution: Solution) -> None:
    for n in range(len(plan.sequence)):
        solution.sequence[n], solution.lines[n] = plan.sequence[n], plan.nodes[n].line


@called
def settle(problem: Problem, plan: Plan, solution: Solution, greed: Array) -> bool:
    """Serve the plan again in the order of its starts, and trace its paths. Whether that order was new."""
    store(plan, solution)
    sequence, nodes = solution.sequence, plan.nodes
    for number in range(len(sequence)):
        plan.keys[number] = nodes[number].start << 20 | number
    changed = sort_by(sequence, plan.keys)
    schedule(problem, plan, solution, greed)
    for number in range(len(nodes)):
        plan.kept[number] = nodes[number]
    trace_paths(problem, plan)
    list_by_line(plan)
    _list_by_kin(problem, plan)
    plan.trial[0].effort += 4 * len(sequence)
    return changed


@called
def sort_by(sequence: Array, keys: Array) -> bool:
    """By insertion, since it is nearly in order. Whether any entry moved."""
    changed = False
    for n in range(1, len(sequence)):
        number, k = sequence[n], n
        while k and keys[index(sequence[index(k - 1)])] > keys[index(number)]:
            sequence[index(k)], k, changed = sequence[index(k - 1)], k - 1, True
        sequence[index(k)] = number
    return changed


@called
def list_by_line(plan: Plan) -> None:
    count, filled = len(plan.sequence), 0
    for line in range(len(plan.line_work)):
        plan.line_work[line].since, number = filled, plan.nodes[count + line].behind
        while number < count:
            plan.by_line[index(filled)], filled, number = number, filled + 1, plan.nodes[index(number)].behind
        plan.line_work[line].until = filled


@inlined
def _list_by_kin(problem: Problem, plan: Plan) -> None:
    for kin in range(len(plan.kin_from) - 1):
        plan.stack[kin] = plan.kin_from[kin]
    for number in plan.sequence:
        kin = index(problem.traits[index(number)].kin)
        plan.by_kin[index(plan.stack[kin])], plan.kin_rank[index(number)] = number, plan.stack[kin]
        plan.stack[kin] += 1
