"""Tabu search on a critical path, after Mastrolilli and Gambardella (2000).

A path leads to the last end or to a late order. Each step estimates every promising insertion of each operation on
it, and makes the best that is not tabu. In place of a path's length, the estimate is its *overrun*: by how many
worked minutes it passes the latest ends that leave the last end and the due dates no worse.
"""

from scheduler.tabu.linked.kernels.edits import keep, relocate, take_back
from scheduler.tabu.linked.kernels.estimate import price_fees
from scheduler.tabu.linked.kernels.gaps import gap_at
from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.memory import Memory
from scheduler.tabu.linked.kernels.paths import trace_paths
from scheduler.tabu.linked.kernels.retiming import REJECTED, retime
from scheduler.tabu.linked.kernels.scheduling import list_by_line
from scheduler.tabu.linked.kernels.timing import free_at, setup_behind, time_at, true_cost, urgency_at, worked_by
from scheduler.tabu.shared.compiling import Row, called, index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import EPSILON, NEVER

LEAST_TENURE = 4
LAST_RESORT = 1e12  # the score of a tabu insertion


@called
def shorten_a_path(problem: Problem, plan: Plan, memory: Memory) -> None:
    state, best, nodes, count = memory.state[0], memory.insertion[0], plan.nodes, len(plan.sequence)
    state.step, best.score, length = state.step + 1, REJECTED, 0
    number = _costly_end(problem, plan, memory)
    while number < count:
        if not problem.traits[number].fixed:
            for rank in range(problem.traits[number].choices):
                line = index(problem.preferences[number, rank])
                if line != nodes[number].line:
                    _try_other_line(problem, plan, memory, number, line)
            _try_own_line(problem, plan, memory, number)
        number, length = _held_up_by(plan, memory, number), length + 1
    plan.trial[0].effort += count
    if best.score == REJECTED:
        return
    number, ahead = index(best.operation), index(best.ahead)
    _forbid_undoing(plan, memory, number, ahead, length)
    relocate(problem, plan, number, ahead, best.start)
    price_fees(problem, plan)
    if retime(problem, plan, REJECTED) < REJECTED:
        keep(problem, plan)
        trace_paths(problem, plan)
        list_by_line(plan)
        if true_cost(problem, plan.totals[0]) < state.low - EPSILON:
            state.low, state.improved = true_cost(problem, plan.totals[0]), state.step
    else:  # it closes a circle
        memory.arcs[_arc(memory, ahead, number)] = state.step + LEAST_TENURE + length
    take_back(plan)


@inlined
def _costly_end(problem: Problem, plan: Plan, memory: Memory) -> int:
    """An operation that ends the plan or is late, drawn by what a minute of it costs."""
    chosen, total = len(plan.sequence), 0.0
    for number in range(len(plan.sequence)):
        node = plan.nodes[number]
        rate = urgency_at(problem, number, node.end, node.done)
        rate += problem.rates[0].makespan * (node.end == plan.totals[0].last_end)
        if rate > 0:
            total += rate
            if draw(memory, 1024) * total < 1024 * rate:
                chosen, memory.insertion[0].minute = number, rate * problem.rates[0].stretch
    return chosen


@inlined
def _held_up_by(plan: Plan, memory: Memory, number: int) -> int:
    """The node ahead, the earlier step or the holder of a tool that sets its start; an opening where none does."""
    node, other = plan.nodes[number], plan.paths[number].waits_for
    queued = node.queues and plan.nodes[index(node.ahead)].done + node.setup + node.minutes == node.done
    return index(node.ahead if queued and (other >= len(plan.sequence) or draw(memory, 2)) else other)


@inlined
def _arc(memory: Memory, first: int, second: int) -> int:
    """Arcs share a small table. A clash only makes one more move tabu for a while."""
    return index(first * 40_503 + second & len(memory.arcs) - 1)


@inlined
def _is_tabu(memory: Memory, first: int, second: int) -> bool:
    """Whether one node may not come ahead of another again. A line's opening stands for the whole line."""
    tabu: bool = memory.arcs[_arc(memory, first, second)] > memory.state[0].step
    return tabu


@inlined
def _forbid_undoing(plan: Plan, memory: Memory, number: int, ahead: int, length: int) -> None:
    state, nodes, node = memory.state[0], plan.nodes, plan.nodes[number]
    if nodes[ahead].line != node.line:
        tenure = LEAST_TENURE + draw(memory, 1 + length * state.line_tenure // 2)
        memory.arcs[_arc(memory, len(plan.sequence) + node.line, number)] = state.step + tenure
        return
    until, forwards = state.step + LEAST_TENURE + draw(memory, 1 + length // 2), nodes[ahead].position > node.position
    passed, stop = (number, ahead) if forwards else (ahead, index(node.ahead))
    while passed != stop:
        passed = index(nodes[passed].behind)
        memory.arcs[_arc(memory, number, passed) if forwards else _arc(memory, passed, number)] = until


@inlined
def _room_before(problem: Problem, plan: Plan, ahead: Row, behind: int, latest_start: int) -> int:
    """The latest worked end of what runs directly ahead of a node."""
    if behind >= len(plan.sequence) or not plan.nodes[behind].queues:
        return NEVER
    return latest_start - setup_behind(problem, plan.nodes[behind].line, ahead.family, plan.nodes[behind].family)


@inlined
def _latest_start(plan: Plan, number: int) -> int:
    latest: int = plan.paths[number].latest - plan.nodes[number].minutes
    return latest


@inlined
def _try_other_line(problem: Problem, plan: Plan, memory: Memory, number: int, line: int) -> None:
    """From the last gap in which the operation waits for nothing, to the first in which nothing waits for it."""
    nodes, count, clock = plan.nodes, len(plan.sequence), problem.openings[line].clock
    arrives = time_at(problem, nodes[number].clock, plan.paths[number].head)
    head = max(worked_by(problem, clock, arrives), problem.offers[line, number].ready)
    latest, tabu = worked_by(problem, clock, plan.paths[number].own_latest), _is_tabu(memory, count + line, number)
    ahead = gap_at(plan, line, arrives)
    if ahead < count and nodes[ahead].done > head:
        ahead = index(nodes[ahead].ahead)
    while True:
        behind = index(nodes[ahead].behind)
        room = _room_before(problem, plan, nodes[number], behind, _latest_start(plan, behind))
        _consider(problem, plan, memory, number, ahead, head, free_at(nodes[ahead]), min(room, latest), -NEVER, tabu)
        if room >= latest:
            return
        ahead = behind


@inlined
def _try_own_line(problem: Problem, plan: Plan, memory: Memory, number: int) -> None:
    """A move inside a critical block cannot shorten the path, so it starts or ends at the block's edge."""
    nodes, paths, node, job = plan.nodes, plan.paths, plan.nodes[number], problem.traits[number].job_from
    head, latest, line = paths[number].head, worked_by(problem, node.clock, paths[number].own_latest), node.line
    opens, closes = not _abut(plan, node.ahead, number), not _abut(plan, number, node.behind)
    last, other, inside = index(node.ahead), index(node.behind), not closes
    free, overrun, tabu = nodes[last].done, -NEVER, False
    while inside and _latest_start(plan, other) <= latest and problem.traits[other].job_from != job:
        free += setup_behind(problem, line, nodes[last].family, nodes[other].family)
        free = max(free, paths[other].head) + nodes[other].minutes
        overrun = max(overrun, free - worked_by(problem, node.clock, paths[other].own_latest))
        behind, tabu = index(nodes[other].behind), tabu or _is_tabu(memory, other, number)
        inside = _abut(plan, other, behind)
        if opens or not inside:
            room = _room_before(problem, plan, node, behind, _latest_start(plan, behind))
            _consider(problem, plan, memory, number, other, head, free, min(room, latest), overrun, tabu)
        last, other = other, behind
    last, other, inside = index(node.behind), index(node.ahead), not opens
    begins, overrun, tabu = _latest_start(plan, last), -NEVER, False
    while inside and nodes[other].done >= head and problem.traits[other].job_from != job:
        room = _room_before(problem, plan, nodes[other], last, begins)
        begins = min(room, worked_by(problem, node.clock, paths[other].own_latest)) - nodes[other].minutes
        overrun = max(overrun, paths[other].head - begins)
        ahead, tabu = index(nodes[other].ahead), tabu or _is_tabu(memory, number, other)
        inside = _abut(plan, ahead, other)
        if closes or not inside:
            room = _room_before(problem, plan, node, other, begins)
            _consider(problem, plan, memory, number, ahead, head, nodes[ahead].done, min(room, latest), overrun, tabu)
        last, other = other, ahead


@inlined
def _abut(plan: Plan, one: int, other: int) -> bool:
    """Whether two neighbours on a line lie on one critical block."""
    first, second, count = plan.nodes[index(one)], plan.nodes[index(other)], len(plan.sequence)
    between = second.setup + second.minutes
    tight = (free_at(first) + between == second.done) & (
        plan.paths[index(one)].latest + between == plan.paths[index(other)].latest
    )
    abut: bool = (one < count) & (other < count) & (second.queues != 0) & tight
    return abut


@inlined
def _consider(
    problem: Problem,
    plan: Plan,
    memory: Memory,
    number: int,
    ahead: int,
    head: int,
    free: int,
    latest: int,
    overrun: int,
    tabu: bool,
) -> None:
    """The operation goes behind a node that frees the line at `free`. `overrun` is that of the ones that it passes."""
    state, best, node, gap = memory.state[0], memory.insertion[0], plan.nodes[number], plan.nodes[ahead]
    offer, setup = problem.offers[index(gap.line), number], setup_behind(problem, gap.line, gap.family, node.family)
    begins = max(free + setup, head)
    overrun = max(overrun, begins + offer.minutes - latest)
    fees = offer.fee - problem.offers[index(node.line), number].fee + problem.rates[0].setup * (setup - node.setup)
    change = best.minute * overrun + fees
    score = change + best.minute * state.thrift * (offer.minutes + setup - node.minutes - node.setup)
    if score < best.score and not problem.traits[index(gap.behind)].frozen:
        # On another line, the path through the operation says too little of the cost to outrank the tabu list.
        aspires = gap.line == node.line and true_cost(problem, plan.totals[0]) + change < state.low - EPSILON
        if (tabu and not aspires) or (gap.line != node.line and _is_tabu(memory, ahead, number)):
            score = LAST_RESORT * best.minute
        score += best.minute * draw(memory, 256) / 256
        if score < best.score:
            best.score, best.operation, best.ahead = score, number, ahead
            best.start = time_at(problem, gap.clock, begins)
