"""Tabu search on a critical path, after Mastrolilli and Gambardella (2000).

Each step prices, from heads and tails, every sound insertion of each operation of one critical path, and makes the
best that is not tabu.
"""

from typing import NamedTuple

from scheduler.tabu.linked.plain_shops.kernels.graph import Graph, end_of, job_head, job_tail, move, rebuild
from scheduler.tabu.shared.compiling import Array, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import NEVER, record

STATE = record(
    random="u8",
    step="i8",
    improved="i8",  # the step that last reached `low`
    low="i8",  # the least makespan since the last restart
    best="i8",
    makespan="i8",  # 0 until the graph is built
    # Drawn anew at each restart, since no one value suits every shop.
    line_tenure="i8",  # in halves of the critical path's length
    thrift="i8",  # how much a minute less of work counts, beside 1 << TIE_BITS for a minute of the path
    # The best insertion of this step.
    score="i8",
    operation="i8",
    line="i8",
    place="i8",
)

TIE_BITS = 8
PATIENCE = 15_000  # steps without a new low, before a restart from the best plan
LEAST_TENURE = 4


class Memory(NamedTuple):
    state: Array  # one row
    # The tabu list: the step until which an operation may not return to a line, or come ahead of another again.
    tabu_lines: Array  # [operation, line]
    tabu_arcs: Array  # by `_arc`
    sequence: Array  # of the best plan
    lines: Array


@kernel
def search_critical_paths(graph: Graph, memory: Memory, steps: int, halt: Array) -> int:
    state, vertices, none = memory.state[0], graph.vertices, len(graph.ranked)
    for step in range(steps):
        if halt[0]:
            return step
        if not state.makespan or state.step - state.improved > PATIENCE:
            state.makespan = rebuild(graph, memory.sequence, memory.lines)
            state.best, state.low, state.improved = state.makespan, NEVER, state.step
            state.line_tenure, state.thrift = 1 << draw(memory, 4), 64 * draw(memory, 3)
        state.step, state.score, length = state.step + 1, NEVER << 30, 0
        number = _last_to_end(graph, memory)
        while number < none:
            _try_own_line(graph, memory, number)
            for line in graph.choices[number]:
                if line < 0:
                    break
                if line != vertices[number].line:
                    _try_other_line(graph, memory, number, index(line))
            number, length = _held_up_by(graph, memory, number), length + 1
        if state.score == NEVER << 30:
            continue  # this path cannot be shortened
        number = index(state.operation)
        _forbid_undoing(graph, memory, number, length)
        state.makespan = move(graph, number, index(state.line), index(state.place))
        if state.makespan < state.low:
            state.low, state.improved = state.makespan, state.step
        if state.makespan <= state.best:
            state.best = state.makespan
            for n in range(none):
                memory.sequence[n], memory.lines[n] = graph.ranked[n], vertices[n].line
    return steps


@inlined
def _arc(memory: Memory, first: int, second: int) -> int:
    """Arcs share a small table. A clash only makes one more move tabu for a while."""
    return index(first * 40_503 + second & len(memory.tabu_arcs) - 1)


@inlined
def _forbid_undoing(graph: Graph, memory: Memory, number: int, length: int) -> None:
    state, vertex = memory.state[0], graph.vertices[number]
    if state.line != vertex.line:
        tenure = LEAST_TENURE + draw(memory, 1 + length * state.line_tenure // 2)
        memory.tabu_lines[number, index(vertex.line)] = state.step + tenure
        return
    until, queue = state.step + LEAST_TENURE + draw(memory, 1 + length // 2), graph.queues[index(vertex.line)]
    for place in range(state.place, vertex.place):
        memory.tabu_arcs[_arc(memory, queue[index(place)], number)] = until
    for place in range(vertex.place + 1, state.place + 1):
        memory.tabu_arcs[_arc(memory, number, queue[index(place)])] = until


@inlined
def _last_to_end(graph: Graph, memory: Memory) -> int:
    chosen, ties = 0, 0
    for line in range(len(graph.lengths)):
        last = index(graph.queues[line, index(max(graph.lengths[line] - 1, 0))])
        if graph.lengths[line] and end_of(graph, last) == memory.state[0].makespan:
            ties += 1
            chosen = last if draw(memory, ties) == 0 else chosen
    return chosen


@inlined
def _held_up_by(graph: Graph, memory: Memory, number: int) -> int:
    vertex, none = graph.vertices[number], len(graph.ranked)
    by_line = vertex.ahead < none and end_of(graph, vertex.ahead) == vertex.head
    by_job = vertex.earlier < none and end_of(graph, vertex.earlier) == vertex.head
    return index(vertex.ahead if by_line and (not by_job or draw(memory, 2)) else vertex.earlier if by_job else none)


@inlined
def _try_other_line(graph: Graph, memory: Memory, number: int, line: int) -> None:
    """Only the places that close no circle and can be the best: see the paper's sets L and R."""
    vertices, queue, length = graph.vertices, graph.queues[line], graph.lengths[line]
    head, tail, minutes = job_head(graph, number), job_tail(graph, number), graph.minutes[number, line]
    done, left, tabu = 0, length, memory.tabu_lines[number, line] > memory.state[0].step
    while left > 0:  # those that end before the operation can start
        half = left + 1 >> 1
        done += half * (end_of(graph, queue[index(done + half - 1)]) <= head)
        left -= half
    if done and vertices[index(queue[index(done - 1)])].tail <= tail:
        _consider(graph, memory, number, line, done, head + minutes + tail, tabu)
        return
    for place in range(done, length + 1):
        starts = max(head, end_of(graph, queue[index(place - 1)])) if place else head
        rest = vertices[index(queue[index(place)])].tail if place < length else 0
        _consider(graph, memory, number, line, place, starts + minutes + max(rest, tail), tabu)
        if rest <= tail:
            break


@inlined
def _try_own_line(graph: Graph, memory: Memory, number: int) -> None:
    """A move inside a critical block cannot shorten the path, so it starts or ends at the block's edge."""
    vertices, vertex, none = graph.vertices, graph.vertices[number], len(graph.ranked)
    head, tail, line = job_head(graph, number), job_tail(graph, number), index(vertex.line)
    opens, closes = not _follows(graph, vertex.ahead, number), not _follows(graph, number, vertex.behind)
    end, longest, other, inside = end_of(graph, vertex.ahead), 0, index(vertex.behind), not closes
    step, tabu = memory.state[0].step, False
    while inside and vertices[other].tail >= tail and other != vertex.later:
        end = max(end, job_head(graph, other)) + vertices[other].minutes
        longest, behind = max(longest, end + job_tail(graph, other)), index(vertices[other].behind)
        inside, tabu = _follows(graph, other, behind), tabu or memory.tabu_arcs[_arc(memory, other, number)] > step
        if opens or not inside:
            through = max(end, head) + vertex.minutes + max(tail, vertices[behind].tail)
            _consider(graph, memory, number, line, vertices[other].place, max(longest, through), tabu)
        other = behind
    rest, longest, other, inside = vertices[index(vertex.behind)].tail, 0, index(vertex.ahead), not opens
    tabu = False
    while inside and other < none and end_of(graph, other) >= head and other != vertex.earlier:
        rest = max(rest, job_tail(graph, other)) + vertices[other].minutes
        longest, ahead = max(longest, rest + job_head(graph, other)), index(vertices[other].ahead)
        inside, tabu = _follows(graph, ahead, other), tabu or memory.tabu_arcs[_arc(memory, number, other)] > step
        if closes or not inside:
            through = max(end_of(graph, ahead), head) + vertex.minutes + max(tail, rest)
            _consider(graph, memory, number, line, vertices[other].place, max(longest, through), tabu)
        other = ahead


@inlined
def _follows(graph: Graph, one: int, other: int) -> bool:
    """Whether two neighbours on a line lie on one critical block."""
    first, second, none = graph.vertices[index(one)], graph.vertices[index(other)], len(graph.ranked)
    abut = (first.head + first.minutes == second.head) & (first.tail == first.minutes + second.tail)
    follows: bool = (one < none) & (other < none) & abut
    return follows


@inlined
def _consider(graph: Graph, memory: Memory, number: int, line: int, place: int, length: int, tabu: bool) -> None:
    """`length` is of the longest path through the moved operation."""
    state = memory.state[0]
    score = (length << TIE_BITS) + state.thrift * (graph.minutes[number, line] - graph.vertices[number].minutes)
    if score < state.score:
        # On another line, the path through the operation says too little of the makespan to outrank the tabu list.
        aspires = length < state.low and line == graph.vertices[number].line
        if tabu and not aspires:
            score = NEVER << TIE_BITS + 1  # made only where every insertion is tabu
        score += draw(memory, 1 << TIE_BITS)
        if score < state.score:
            state.score, state.operation, state.line, state.place = score, number, line, place
