"""The linked search's inner loop."""

from scheduler.tabu.linked.kernels.critical_path import shorten_a_path
from scheduler.tabu.linked.kernels.dispatching import change_turns
from scheduler.tabu.linked.kernels.edits import keep, take_back
from scheduler.tabu.linked.kernels.estimate import estimate_timing, price_fees
from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.memory import BLOCKS, CRITICAL_PATHS, DISPATCHING, Memory, forbid_undoing, is_tabu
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
def iterate(problem: Problem, plan: Plan, memory: Memory, iterations: int, halt: Array) -> int:
    """Run iterations, each of a fixed effort, until their number is reached or `halt` is set. Gives how many ran.

    There is one way in from Python, since each would have its own copy of the steps to compile.
    """
    state, trial = memory.state[0], plan.trial[0]
    if state.is_new:
        schedule(problem, plan, memory.spare, memory.greed)
        while settle(problem, plan, memory.spare, memory.greed):
            pass
        _keep_if_best(problem, plan, memory)
        state.is_new = 0
    state.height, began, settled, unsettled = 0.0, trial.effort, trial.effort, state.method != DISPATCHING
    while trial.effort - began < iterations * EFFORT and not halt[0]:
        if unsettled and (trial.effort == began or trial.effort - settled > state.settle_every):
            settle(problem, plan, memory.spare, memory.greed)
            _list_focus(plan, memory)
            settled, unsettled = trial.effort, state.method == CRITICAL_PATHS
        if state.method == BLOCKS:
            unsettled |= _move_blocks(problem, plan, memory)
        elif state.method == CRITICAL_PATHS:
            shorten_a_path(problem, plan, memory)
        else:
            change_turns(problem, plan, memory)
        _keep_if_best(problem, plan, memory)
    ran: int = (trial.effort - began) // EFFORT
    return ran


@called
def _move_blocks(problem: Problem, plan: Plan, memory: Memory) -> bool:
    """Spend an iteration on one kind of move, and say whether any was made.

    A candidate is made if its cost is within a random tolerance and it is not tabu, or if it is tabu but reaches a
    new low (aspiration). Only a candidate whose estimate passes that test is timed exactly.
    """
    state, trial = memory.state[0], plan.trial[0]
    kind, since, made = index(memory.kinds[draw(memory, len(memory.kinds))]), trial.effort, False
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
                    state.height, made = max(state.height + change, 0.0), True
                    tally.made += 1
                    tally.gain += min(abs(change) / state.tolerance, MOST_CREDIT)
                    _keep_if_best(problem, plan, memory)
        take_back(plan)
    tally.tried += (trial.effort - since) // EFFORT
    return made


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
