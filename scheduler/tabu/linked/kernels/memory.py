"""What one worker of the linked search remembers."""

from typing import NamedTuple

from scheduler.tabu.linked.kernels.layout import Plan, Solution
from scheduler.tabu.shared.compiling import Array, index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import record

STATE = record(
    random="u8",
    step="i8",  # moves made
    tenure="i8",
    tolerance="f8",  # the mean rise in cost that a move may bring
    late_cap="f8",
    best="f8",  # true cost of the best plan that respects the cap
    height="f8",  # steered cost now, less the lowest of this round
    critical="f8",  # the share of moves that start from critical operations
    settle_every="i8",  # in effort
)

# The node that stood ahead, until a move parted them.
LINK = record(ahead="i8", until="i8")


class Memory(NamedTuple):
    state: Array  # one row
    links: Array  # by operation: the tabu list
    movable: Array  # the operations that moves may start from
    focus: Array  # the same, the critical ones more than once
    kinds: Array  # of move, each as often as it has been useful
    tallies: Array
    greed: Array  # one row
    best: Solution
    spare: Solution


@inlined
def is_tabu(plan: Plan, memory: Memory) -> bool:
    """Whether the move only puts operations back where recent moves took them from."""
    back = False
    for n in range(plan.trial[0].moved):
        number = index(plan.moved[n])
        link, ahead = memory.links[number], plan.nodes[number].ahead
        if ahead != plan.kept[number].ahead:
            if link.ahead != ahead or link.until <= memory.state[0].step:
                return False
            back = True
    return back


@inlined
def forbid_undoing(plan: Plan, memory: Memory) -> None:
    state = memory.state[0]
    state.step += 1
    until = state.step + state.tenure + draw(memory, state.tenure)
    for n in range(plan.trial[0].moved):
        link = memory.links[index(plan.moved[n])]
        link.ahead, link.until = plan.kept[index(plan.moved[n])].ahead, until
