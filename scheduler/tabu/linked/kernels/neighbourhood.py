"""Draws candidate moves. A kind of move is a shape of block, an aim for it, and what else moves with it."""

from scheduler.tabu.linked.kernels.blocks import ONE, SHAPES, TAIL, as_long_as, block_around
from scheduler.tabu.linked.kernels.edits import relocate
from scheduler.tabu.linked.kernels.gaps import (
    AIMS,
    ALONG_LINE,
    NOWHERE,
    SETUP_REACH,
    TO_KIN,
    TO_OLD_PLACE,
    cheapest_gap,
    destination,
    gap_at,
    good_line,
)
from scheduler.tabu.linked.kernels.layout import MOVED, Plan, Problem
from scheduler.tabu.linked.kernels.memory import Memory
from scheduler.tabu.linked.kernels.timing import free_at, handed_over
from scheduler.tabu.shared.compiling import called, index, inlined
from scheduler.tabu.shared.kernels.chance import draw

INSERT, INSERT_JOBS, REROUTE_JOBS, SWAP, SWAP_AS_LONG, SWAP_JOBS = range(6)
WAYS = 6
KINDS = SHAPES * AIMS * WAYS


@inlined
def propose(problem: Problem, plan: Plan, memory: Memory, kind: int) -> bool:
    """Make a random move of this kind on the trial plan. False where the draw gives none."""
    shape, aim, way = kind // (AIMS * WAYS), kind // WAYS % AIMS, kind % WAYS
    nodes, number = plan.nodes, index(memory.focus[draw(memory, len(memory.focus))])
    length = block_around(plan, memory, 0, number, shape)
    first, last = index(plan.blocks[0, 0]), index(plan.blocks[0, length - 1])
    ahead, mate, minute = destination(problem, plan, memory, length, aim)
    if ahead == NOWHERE or _is_within(plan, ahead, first, last):
        return False
    if way <= REROUTE_JOBS and aim not in (TO_KIN, TO_OLD_PLACE) and draw(memory, 4 - 2 * (aim == ALONG_LINE)):
        gap = cheapest_gap(problem, plan, ahead, first, last, draw(memory, 2) == 0, SETUP_REACH)
        if gap != ahead:
            ahead, minute = gap, 0
            kin = nodes[ahead].family == nodes[first].family or nodes[ahead].behind >= len(plan.sequence)
            mate = ahead if kin and ahead < len(plan.sequence) else nodes[ahead].behind
        if _is_within(plan, ahead, first, last):
            return False
    if way in (INSERT, REROUTE_JOBS):
        # Staying in its place is a move only for one that waits, and may get an earlier turn.
        if ahead == nodes[first].ahead and nodes[first].done == (
            free_at(nodes[ahead]) + nodes[first].setup + nodes[first].minutes
        ):
            return False
        moved = _insert(problem, plan, 0, length, ahead, minute)
        return moved and (way == INSERT or _reroute(problem, plan, memory, length))
    if mate == NOWHERE or mate >= len(plan.sequence) or _is_within(plan, mate, first, last):
        return False
    if way in (INSERT_JOBS, SWAP_JOBS):
        return (way == INSERT_JOBS or shape == ONE) and _follow_job(
            problem, plan, memory, length, mate, ahead == mate, way == SWAP_JOBS
        )
    if way == SWAP:
        other = block_around(plan, memory, 1, mate, shape)
    else:
        other = 0 if shape == TAIL else as_long_as(plan, memory, length, ahead)
    return other > 0 and _swap(problem, plan, length, other)


@inlined
def _is_within(plan: Plan, number: int, first: int, last: int) -> bool:
    node, nodes = plan.nodes[index(number)], plan.nodes
    within: bool = node.line == nodes[first].line and nodes[first].position <= node.position <= nodes[last].position
    return within


@called
def _insert(problem: Problem, plan: Plan, side: int, length: int, ahead: int, minute: int) -> bool:
    for n in range(length):
        if not relocate(problem, plan, plan.blocks[index(side), n], ahead, minute):
            return False
        ahead = plan.blocks[index(side), n]
    return True


@inlined
def _put(problem: Problem, plan: Plan, number: int, ahead: int, minute: int) -> bool:
    plan.blocks[1, 0] = number
    return _insert(problem, plan, index(1), index(1), index(ahead), index(minute))


@inlined
def _swap(problem: Problem, plan: Plan, length: int, other: int) -> bool:
    one, two = plan.nodes[index(plan.blocks[0, 0])], plan.nodes[index(plan.blocks[1, 0])]
    here, there = index(one.ahead), index(two.ahead)
    if one.line == two.line and (
        plan.nodes[here].position <= plan.nodes[index(plan.blocks[1, other - 1])].position
        and plan.nodes[there].position <= plan.nodes[index(plan.blocks[0, length - 1])].position
    ):
        return False  # they overlap or touch
    now, then = _turn(plan, index(plan.blocks[0, 0])), _turn(plan, index(plan.blocks[1, 0]))
    return _insert(problem, plan, index(0), length, there, then) and _insert(problem, plan, index(1), other, here, now)


@inlined
def _turn(plan: Plan, number: int) -> int:
    """The minute by which one that takes this operation's place joins the sequence, at the soonest."""
    was = plan.kept[number]
    return index(was.start * (was.done > free_at(plan.kept[index(was.ahead)]) + was.setup + was.minutes))


@inlined
def _follow_job(problem: Problem, plan: Plan, memory: Memory, length: int, mate: int, behind: bool, swap: bool) -> bool:
    """Put each step of the block's jobs beside the same step of the mate's job, or in its place."""
    nodes, model = plan.nodes, problem.traits[index(mate)]
    steps = model.job_to - model.job_from
    since, until = (0, steps) if draw(memory, 2) else (0, model.step + 1) if draw(memory, 2) else (model.step, steps)
    if until - since < 2:
        return False
    for step in range(since, until):
        other = index(problem.steps[index(model.job_from + step)])
        ahead = other if behind or swap else nodes[other].ahead
        for n in range(length):
            own = problem.traits[index(plan.blocks[0, n])]
            if own.job_to - own.job_from != steps or own.job_from == model.job_from:
                return False
            number = index(problem.steps[index(own.job_from + step)])
            vacated = nodes[number].ahead
            if not _put(problem, plan, number, ahead, 0):
                return False
            if swap and not _put(problem, plan, other, number if vacated == other else vacated, 0):
                return False
            ahead = number
    return True


@inlined
def _reroute(problem: Problem, plan: Plan, memory: Memory, length: int) -> bool:
    """Bring the other steps of the block's jobs along: earlier ones in time for it, and later ones close behind."""
    nodes, stretch, rerouted = plan.nodes, problem.rates[0].stretch, False
    anywhere, reach = draw(memory, 2), 1 + draw(memory, SETUP_REACH)
    for n in range(length):
        traits, node = problem.traits[index(plan.blocks[0, n])], nodes[index(plan.blocks[0, n])]
        minute = max(nodes[index(node.ahead)].end * node.queues, node.start)
        sooner = minute < plan.kept[index(plan.blocks[0, n])].start
        node.end = minute + int(stretch * node.minutes)
        for turn in range(1, traits.job_to - traits.job_from):
            forwards = turn > traits.step
            number = index(problem.steps[index(traits.job_from + (turn if forwards else traits.step - turn))])
            step, operation = nodes[number], problem.operations[number]
            if forwards:
                minute = handed_over(problem, nodes, operation, step, step.minutes)
                fits = not sooner and step.start >= minute
            else:
                fits, minute = step.end <= minute, max(minute - int(stretch * (step.minutes + step.setup)), 0)
            if not fits and not step.flags & MOVED:
                ahead = gap_at(plan, good_line(problem, memory, number) if anywhere else step.line, minute)
                ahead = cheapest_gap(problem, plan, ahead, number, number, forwards, reach)
                if not _put(problem, plan, number, ahead, 0):
                    return False
                begins = nodes[index(step.ahead)].end if step.queues else minute
                minute = max(minute, begins) if forwards else min(minute, begins)
                step.end, rerouted = minute + int(stretch * step.minutes), True
    return rerouted
