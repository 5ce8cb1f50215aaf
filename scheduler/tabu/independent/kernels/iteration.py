"""The tabu search's inner loop."""

from scheduler.tabu.independent.kernels.batches import sort_batches
from scheduler.tabu.independent.kernels.candidates import list_candidates
from scheduler.tabu.independent.kernels.layout import Move, Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory, forbid_undoing, is_tabu
from scheduler.tabu.independent.kernels.neighbourhood import propose
from scheduler.tabu.independent.kernels.pricing import REJECTED, line_cost, price
from scheduler.tabu.independent.kernels.sharing import Shared, trade_lines
from scheduler.tabu.independent.kernels.timing import apply, store_line
from scheduler.tabu.shared.compiling import Array, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import EPSILON

CANDIDATES = 100
MOST_CREDIT = 4  # one lucky move must not win its kind all the time


@kernel
def iterate(
    problem: Problem, plan: Plan, move: Move, memory: Memory, shared: Shared, iterations: int, halt: Array
) -> int:
    """Run iterations until their number is reached or `halt` is set, and return how many ran.

    An iteration goes through a candidate list of one kind of move. A candidate is made if its cost is
    within a random tolerance and it is not tabu, or if it is tabu but reaches a new low (aspiration).
    The tolerance is drawn before pricing, so that pricing can stop as soon as it is passed.
    """
    state = memory.state[0]
    state.height = 0.0
    keep_if_best(problem, plan, memory)
    list_candidates(plan, memory)
    for iteration in range(iterations):
        if state.trades and (iteration + 1) % state.between_trades == 0:
            trade_lines(problem, plan, memory, shared)
            list_candidates(plan, memory)
        if halt[0] or state.orders == 0:
            return iteration
        kind = index(memory.kinds[draw(memory, len(memory.kinds))])
        tally = memory.tallies[kind]
        tally.tried += 1
        for _ in range(CANDIDATES):
            allowed = draw_rise(memory, state.tolerance) + EPSILON
            if not propose(problem, plan, move, memory, kind, allowed):
                continue
            change = price(problem, plan, move, allowed)
            if change == REJECTED:
                continue
            aspires = state.height + change < -EPSILON
            if is_tabu(plan, move, memory) and not aspires:
                continue
            forbid_undoing(plan, move, memory)
            apply(problem, plan, move)
            for n in range(1 + (move.edits[1].line >= 0)):
                line = index(move.edits[n].line)
                change -= line_cost(plan, line)
                sort_batches(problem, plan, line)
                change += line_cost(plan, line)
            state.height = max(state.height + change, 0.0)
            tally.made += 1
            tally.gain += min(abs(change) / state.tolerance, MOST_CREDIT)
            if not state.trades:
                keep_if_best(problem, plan, memory)
    return iterations


@inlined
def keep_if_best(problem: Problem, plan: Plan, memory: Memory) -> None:
    cost, late, end = 0.0, 0.0, 0
    for line in range(len(plan.queues)):
        queue = plan.queues[line]
        cost, late, end = cost + queue.cost, late + queue.late, max(end, queue.end)
    cost += late + end * problem.rates[0].makespan
    state = memory.state[0]
    if cost < state.best - EPSILON and late <= state.late_cap:
        state.best = cost
        for line in range(len(plan.queues)):
            if plan.queues[line].unsaved:
                plan.queues[line].unsaved = 0
                store_line(plan, line, memory.best)
