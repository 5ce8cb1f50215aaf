"""What one worker of the search remembers."""

from typing import NamedTuple

from scheduler.tabu.independent.kernels.layout import Move, Plan, Solution
from scheduler.tabu.shared.compiling import Array, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import record
from scheduler.tabu.shared.references import by_reference

STATE = record(
    random="u8",
    step="i8",  # moves made
    tenure="i8",
    tolerance="f8",  # the mean rise in cost that a move may bring
    late_cap="f8",
    best="f8",  # true cost of the best plan that respects the cap
    height="f8",  # steered cost now, less the lowest of this round
    orders="i8",  # how many of `Memory.orders` are in use
    in_focus="i8",  # and how many of `Memory.focus`
    trades="i8",  # lines to trade with other workers at a time; with any, the plan is not whole until the round ends
    between_trades="i8",  # iterations
)

# The order that stood ahead, until a move parted them.
LINK = record(ahead="i8", until="i8")

FAMILY = record(since="i4", until="i4")


@by_reference
class Memory(NamedTuple):
    state: Array  # one row
    links: Array  # by order: the tabu list
    orders: Array  # family by family
    families: Array  # where each family stands in `orders`
    focus: Array  # orders to start moves from, the costly ones more than once
    kinds: Array  # kinds of move, each as often as it has been useful
    tallies: Array  # by kind of move
    best: Solution


@inlined
def is_tabu(plan: Plan, move: Move, memory: Memory) -> bool:
    """Whether the move only joins orders that recent moves parted."""
    for n in range(1 + (move.edits[1].line >= 0)):
        ahead = plan.positions[move.edits[n].line, move.edits[n].keep].order
        for k in range(move.edits[n].count):
            piece = move.pieces[n, k]
            link = memory.links[plan.positions[piece.line, piece.since].order]
            if link.ahead != ahead or link.until <= memory.state[0].step:
                return False
            ahead = plan.positions[piece.line, piece.until - 1].order
    return True


@inlined
def forbid_undoing(plan: Plan, move: Move, memory: Memory) -> None:
    state = memory.state[0]
    state.step += 1
    until = state.step + state.tenure + draw(memory, state.tenure)
    for n in range(1 + (move.edits[1].line >= 0)):
        for k in range(move.edits[n].count):
            piece = move.pieces[n, k]
            link = memory.links[plan.positions[piece.line, piece.since].order]
            link.ahead, link.until = plan.positions[piece.line, piece.since - 1].order, until
