"""The linked search's inner loop, and the other ways in from Python."""

from scheduler.tabu.linked.kernels.edits import keep, take_back
from scheduler.tabu.linked.kernels.estimate import estimate_timing, price_fees
from scheduler.tabu.linked.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.linked.kernels.memory import Memory, forbid_undoing, is_tabu
from scheduler.tabu.linked.kernels.neighbourhood import propose
from scheduler.tabu.linked.kernels.retiming import retime
from scheduler.tabu.linked.kernels.scheduling import schedule, settle, store
from scheduler.tabu.linked.kernels.timing import true_cost
from scheduler.tabu.shared.compiling import Array, called, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import EPSILON

EFFORT = 450  # of one iteration, in operations timed
DRAW_EFFORT = 5
MOST_CREDIT = 4  # one lucky move must not win its kind all the time


@kernel
def load(problem: Problem, plan: Plan, memory: Memory, solution: Solution) -> None:
    """Make the solution the plan, settled."""
    schedule(problem, plan, solution, memory.greed)
    while settle(problem, plan, memory.spare, memory.greed):
        pass
    _keep_if_best(problem, plan, memory)


@kernel
def iterate(problem: Problem, plan: Plan, memory: Memory, iterations: int, halt: Array) -> int:
    """Run iterations until their number is reached or `halt` is set, and return how many ran.

    An iteration spends a fixed effort on one kind of move. A candidate is made if its cost is within a random
    tolerance and it is not tabu, or if it is tabu but reaches a new low (aspiration). Only a candidate whose
    estimate passes that test is timed exactly.
    """
    state, trial = memory.state[0], plan.trial[0]
    state.height, began, settled, unsettled = 0.0, trial.effort, trial.effort, True
    while trial.effort - began < iterations * EFFORT and not halt[0]:
        if unsettled and (trial.effort == began or trial.effort - settled > state.settle_every):
            settle(problem, plan, memory.spare, memory.greed)
            _list_focus(plan, memory)
            settled, unsettled = trial.effort, False
        kind, since = index(memory.kinds[draw(memory, len(memory.kinds))]), trial.effort
        tally = memory.tallies[kind]
        while trial.effort - since < EFFORT:
            trial.effort += DRAW_EFFORT
            if propose(problem, plan, memory, kind):
                allowed = draw_rise(memory, state.tolerance) + EPSILON
                allowed = min(allowed, -state.height - EPSILON) if is_tabu(plan, memory) else allowed
                change = price_fees(problem, plan)
                if change + estimate_timing(problem, plan) <= allowed:
                    change += retime(problem, plan, allowed - change)
                    if change <= allowed:
                        forbid_undoing(plan, memory)
                        keep(problem, plan)
                        state.height, unsettled = max(state.height + change, 0.0), True
                        tally.made += 1
                        tally.gain += min(abs(change) / state.tolerance, MOST_CREDIT)
                        _keep_if_best(problem, plan, memory)
            take_back(plan)
        tally.tried += (trial.effort - since) // EFFORT
    ran: int = (trial.effort - began) // EFFORT
    return ran


@called
def _keep_if_best(problem: Problem, plan: Plan, memory: Memory) -> None:
    state, cost = memory.state[0], true_cost(problem, plan.totals[0])
    if cost < state.best - EPSILON and plan.totals[0].late <= state.late_cap:
        state.best = cost
        store(plan, memory.best)


@inlined
def _list_focus(plan: Plan, memory: Memory) -> None:
    """Operations on critical paths are listed more often, by what a minute of their delay costs."""
    total = 0.0
    for number in memory.movable:
        total += plan.paths[index(number)].rate
    share = memory.state[0].critical if total > 0 else 0.0
    filled, reached = 0, draw(memory, 1000) / 1000 / len(memory.focus)
    for number in memory.movable:
        reached += (1 - share) / len(memory.movable) + (share * plan.paths[index(number)].rate / total if share else 0)
        while filled < min(int(reached * len(memory.focus)), len(memory.focus)):
            memory.focus[filled], filled = number, filled + 1
    for n in range(filled, len(memory.focus)):
        memory.focus[n] = memory.movable[-1]
