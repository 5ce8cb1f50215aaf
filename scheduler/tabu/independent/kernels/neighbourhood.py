"""Draws candidate moves. A kind of move is a shape of block, an aim for it, and what comes back in return."""

from scheduler.tabu.independent.kernels.batches import gap_by_due_date
from scheduler.tabu.independent.kernels.blocks import (
    RUN,
    SHAPES,
    TAIL,
    as_long_as,
    block_around,
    cheapest_run,
    returning_block,
)
from scheduler.tabu.independent.kernels.edits import exchange
from scheduler.tabu.independent.kernels.gaps import (
    AIMS,
    TO_DUE_DATE,
    TO_SAME_TIME,
    cheapest_gap,
    destination,
    position_at,
)
from scheduler.tabu.independent.kernels.layout import Move, Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.independent.kernels.pricing import least_change
from scheduler.tabu.independent.kernels.resequencing import CUTS, promising_cuts
from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.chance import draw

NOTHING, SAME_SHAPE, SAME_LENGTH, ANY_BLOCK = range(4)
RETURNS = 4
BLOCK_KINDS = SHAPES * AIMS * RETURNS
KINDS = BLOCK_KINDS + CUTS


@inlined
def propose(problem: Problem, plan: Plan, move: Move, memory: Memory, kind: int, allowed: float) -> bool:
    """Write a random move of this kind. False where the draw gives none, or one that must cost more than allowed."""
    if kind >= BLOCK_KINDS:
        line, cuts = promising_cuts(problem, plan, memory, kind - BLOCK_KINDS, allowed)
        return line >= 0 and exchange(plan, move, (line, cuts[0], cuts[1]), (line, cuts[2], cuts[3]), 0, 0)
    shape, aim, back = kind // (AIMS * RETURNS), kind // RETURNS % AIMS, kind % RETURNS
    order = index(memory.focus[draw(memory, memory.state[0].in_focus)])
    here = index(plan.places[order].line)
    block = block_around(plan, memory, here, index(plan.places[order].position), shape)
    there, gap = destination(problem, plan, memory, block, order, aim, back != NOTHING)
    if there < 0 or problem.offers[there, order].minutes < 0:
        return False
    length, gap_here = plan.queues[there].length, block[1]
    # An aim at a time gives only a rough place, which is then moved to where it adds least setup.
    rough, rough_here = aim in (TO_SAME_TIME, TO_DUE_DATE), False
    if back == NOTHING:
        other = (there, gap, gap)
        if shape == RUN and aim != TO_SAME_TIME:
            block, rough = cheapest_run(problem, plan, memory, here, block[1], there, gap), False
    elif back == ANY_BLOCK:
        if there == here or length == 0:
            return False
        other = returning_block(problem, plan, memory, there, here, shape)
        if problem.offers[here, plan.positions[there, other[1]].order].minutes < 0:
            return False
        gap = other[1] if other[1] < gap < other[2] else gap
        gap_here, rough_here = position_at(plan, here, plan.positions[there, other[1] - 1].end), True
    elif shape == TAIL:
        gap = gap if back == SAME_SHAPE or gap > length else index(plan.positions[there, gap].batch_from)
        other, rough = (there, gap, length + 1), False
    elif length == 0:
        return False
    else:
        if back == SAME_SHAPE:
            other = block_around(plan, memory, there, min(gap, length), shape)
        else:
            other = as_long_as(plan, memory, block, there, gap)
        gap = other[1]
        rough = rough_here = other[1] < other[2] and draw(memory, 2) == 0
    if there != here:
        # Seeking gaps takes longer than pricing, so it is spared where no gap could do.
        if (rough or rough_here) and (
            least_change(problem, plan, block, other) + least_change(problem, plan, other, block) > allowed
        ):
            return False
        gap = cheapest_gap(problem, plan, memory, block, other, gap) if rough else gap
        gap = gap_by_due_date(problem, plan, block, other, gap)
        if other[1] < other[2]:
            gap_here = cheapest_gap(problem, plan, memory, other, block, gap_here) if rough_here else gap_here
            gap_here = gap_by_due_date(problem, plan, other, block, gap_here)
    return exchange(plan, move, block, other, gap, gap_here)
