"""Makes a move on the trial copy of the plan, then keeps it or takes it back."""

from scheduler.tabu.linked.kernels.layout import MOVED, SAVED, Plan, Problem
from scheduler.tabu.linked.kernels.timing import assign, copy_row
from scheduler.tabu.shared.compiling import Row, called, index, inlined


@inlined
def writable(plan: Plan, number: int) -> Row:
    node, trial = plan.nodes[index(number)], plan.trial[0]
    plan.saved[index(trial.saved)] = number
    trial.saved += 1 - (node.flags & SAVED)
    node.flags |= SAVED
    return node


@inlined
def relocate(problem: Problem, plan: Plan, number: int, ahead: int, minute: int) -> bool:
    """Put the operation behind a node, and no sooner in the sequence than `minute`. False where it may not go."""
    number, ahead = index(number), index(plan.nodes[index(number)].ahead if ahead == number else ahead)
    line, behind = index(plan.nodes[ahead].line), index(plan.nodes[ahead].behind)
    if problem.offers[line, number].minutes < 0 or problem.traits[number].fixed or problem.traits[behind].frozen:
        return False
    node, trial = writable(plan, number), plan.trial[0]
    writable(plan, node.ahead).behind = node.behind
    writable(plan, node.behind).ahead = node.ahead
    node.ahead, node.behind = ahead, plan.nodes[ahead].behind
    writable(plan, node.behind).ahead = number
    writable(plan, ahead).behind = number
    assign(problem, node, number, line)
    if not node.flags & MOVED:
        plan.moved[index(trial.moved)] = number
        trial.moved += 1
    node.flags |= MOVED
    node.start = minute
    return True


@inlined
def take_back(plan: Plan) -> None:
    trial = plan.trial[0]
    for n in range(trial.saved):
        plan.nodes[index(plan.saved[n])] = plan.kept[index(plan.saved[n])]
    trial.effort += trial.saved
    trial.saved = trial.moved = 0


@called
def keep(problem: Problem, plan: Plan) -> None:
    trial, bits = plan.trial[0], problem.rates[0].checkpoint_bits
    for position in range(index(trial.since), trial.until):
        number = index(plan.new_sequence[position])
        plan.sequence[position], plan.nodes[number].position = number, position
    for n in range(trial.saved):
        number = index(plan.saved[n])
        plan.nodes[number].flags = 0
        plan.kept[number] = plan.nodes[number]
    for n in range((trial.since >> bits) + 1, ((trial.until - 1) >> bits) + 1):
        copy_row(plan.new_checkpoints[index(n)], plan.checkpoints[index(n)])
    plan.totals[0] = plan.totals[1]
    trial.effort += trial.saved
    trial.saved = trial.moved = 0
