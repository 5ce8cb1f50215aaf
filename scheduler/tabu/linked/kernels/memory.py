"""What one worker of the linked search remembers."""

from typing import NamedTuple

from scheduler.tabu.linked.kernels.layout import Plan, Solution
from scheduler.tabu.shared.compiling import Array, index, inlined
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
    critical="f8",  # the share of moves that start from critical operations
    settle_every="i8",  # in effort
    method="i8",
    is_new="i8",  # `Memory.spare` is to become the plan
    low="f8",  # on critical paths, the least cost since the last restart; in dispatching, that of the present turns
    # On critical paths.
    improved="i8",  # the step that last reached `low`
    line_tenure="i8",  # in halves of the path's length
    thrift="f8",  # how much a minute less of work counts, beside a minute of the path
)

BLOCKS, CRITICAL_PATHS, DISPATCHING = range(3)

# The best so far on a critical path, whose worked `minute` costs so much.
INSERTION = record(score="f8", minute="f8", operation="i8", ahead="i8", start="i8")

# The node that stood ahead, until a move parted them.
LINK = record(ahead="i8", until="i8")


@by_reference
class Memory(NamedTuple):
    state: Array  # one row
    links: Array  # by operation: the tabu list
    movable: Array  # the operations that moves may start from
    focus: Array  # the same, the critical ones more than once
    kinds: Array  # of move, each as often as it has been useful
    tallies: Array
    greed: Array  # one row
    arcs: Array  # the tabu list on critical paths: the step until which each is forbidden
    insertion: Array  # one row
    turns: Array  # the sequence that dispatching stands at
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
