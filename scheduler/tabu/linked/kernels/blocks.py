"""Chooses what moves: a block of neighbouring operations."""

from scheduler.tabu.linked.kernels.layout import Plan
from scheduler.tabu.linked.kernels.memory import Memory
from scheduler.tabu.shared.compiling import index, inlined
from scheduler.tabu.shared.kernels.chance import draw

ONE, BATCH, BATCH_PART, RUN, TAIL = range(5)
SHAPES = 5

LONGEST_BLOCK = 100
LONGEST_RUN = 8


@inlined
def block_around(plan: Plan, memory: Memory, side: int, number: int, shape: int) -> int:
    """List a block that holds the operation in `plan.blocks[side]`, and give its length."""
    nodes, count, family = plan.nodes, len(plan.sequence), plan.nodes[number].family
    backwards = shape in (BATCH, RUN) or (shape != ONE and draw(memory, 2) == 0)
    first, length = number, 1
    while backwards and length < LONGEST_BLOCK // 2 and _is_of(plan, nodes[first].ahead, family):
        first, length = index(nodes[first].ahead), length + 1
    # A part of a batch runs to one of its ends.
    stops = shape == ONE or (shape == BATCH_PART and backwards)
    others = LONGEST_BLOCK if shape == TAIL else 1 + draw(memory, 1 + draw(memory, LONGEST_RUN)) if shape == RUN else 0
    listed = 0
    while first < count and listed < LONGEST_BLOCK:
        if listed >= length and (stops or nodes[first].family != family):
            if not others:
                break
            others, family = others - 1, nodes[first].family
        plan.blocks[side, listed], listed, first = first, listed + 1, index(nodes[first].behind)
    plan.trial[0].effort += listed >> 1
    return listed


@inlined
def as_long_as(plan: Plan, memory: Memory, length: int, ahead: int) -> int:
    """List the operations on one side of a gap that take about as long as the first block, so that little shifts."""
    nodes, count = plan.nodes, len(plan.sequence)
    minutes, listed, forwards = 0, 0, draw(memory, 2)
    for n in range(length):
        minutes += nodes[index(plan.blocks[0, n])].minutes + nodes[index(plan.blocks[0, n])].setup * (n > 0)
    first = number = index(nodes[ahead].behind if forwards else ahead)
    while number < count and listed < LONGEST_BLOCK and (not listed or 2 * minutes > nodes[number].minutes):
        minutes, listed = minutes - nodes[number].minutes, listed + 1
        first, number = (first, index(nodes[number].behind)) if forwards else (number, index(nodes[number].ahead))
    for n in range(listed):
        plan.blocks[1, n], first = first, index(nodes[first].behind)
    return listed


@inlined
def _is_of(plan: Plan, number: int, family: int) -> bool:
    is_of: bool = number < len(plan.sequence) and plan.nodes[index(number)].family == family
    return is_of
