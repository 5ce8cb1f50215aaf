"""A job shop's plan as a graph: each operation's head and tail, kept up to date as operations move.

All times are worked minutes. A head is the earliest start; a tail runs from the start to the plan's end.
"""

from typing import NamedTuple

from scheduler.tabu.shared.compiling import Array, called, index, inlined
from scheduler.tabu.shared.kernels.layout import record

# The row after the last operation's stands for "none", and has no length.
VERTEX = record(
    head="i4",
    tail="i4",
    minutes="i4",
    line="i4",
    ahead="i4",
    behind="i4",
    earlier="i4",  # in its job
    later="i4",
    place="i4",  # in its line's queue
    rank="i4",  # in the topological order
    marked="i4",
)


class Graph(NamedTuple):
    vertices: Array
    queues: Array  # [line, place]
    lengths: Array
    ranked: Array  # the operations in a topological order
    spare: Array
    minutes: Array  # [operation, line]
    choices: Array  # [operation, n]: its lines, then -1


@inlined
def end_of(graph: Graph, number: int) -> int:
    end: int = graph.vertices[index(number)].head + graph.vertices[index(number)].minutes
    return end


@inlined
def job_head(graph: Graph, number: int) -> int:
    return end_of(graph, graph.vertices[index(number)].earlier)


@inlined
def job_tail(graph: Graph, number: int) -> int:
    tail: int = graph.vertices[index(graph.vertices[index(number)].later)].tail
    return tail


@called
def update(graph: Graph, since: int, until: int) -> int:
    """Work out the heads from one rank on, and the tails from another back. Gives the makespan."""
    vertices, makespan = graph.vertices, 0
    for rank in range(index(since), len(graph.ranked)):
        number = index(graph.ranked[rank])
        vertices[number].head = max(job_head(graph, number), end_of(graph, vertices[number].ahead))
    for rank in range(until, -1, -1):
        number = index(graph.ranked[index(rank)])
        vertex = vertices[number]
        vertex.tail = vertex.minutes + max(job_tail(graph, number), vertices[index(vertex.behind)].tail)
    for line in range(len(graph.lengths)):
        if graph.lengths[line]:
            makespan = max(makespan, end_of(graph, graph.queues[line, index(graph.lengths[line] - 1)]))
    return makespan


@called
def rebuild(graph: Graph, sequence: Array, lines: Array) -> int:
    for line in range(len(graph.lengths)):
        graph.lengths[line] = 0
    for rank in range(len(sequence)):
        number = index(sequence[rank])
        graph.ranked[rank], graph.vertices[number].rank = number, rank
        _enqueue(graph, number, index(lines[number]), index(graph.lengths[index(lines[number])]))
    return update(graph, index(0), len(sequence) - 1)


@inlined
def move(graph: Graph, number: int, line: int, place: int) -> int:
    """`place` counts the queue without the operation, and must close no circle. Gives the makespan."""
    vertices, vertex = graph.vertices, graph.vertices[number]
    old_line, old_rank = index(vertex.line), index(vertex.rank)
    vertices[index(vertex.ahead)].behind, vertices[index(vertex.behind)].ahead = vertex.behind, vertex.ahead
    graph.lengths[old_line] -= 1
    for n in range(index(vertex.place), graph.lengths[old_line]):
        graph.queues[old_line, n] = graph.queues[old_line, index(n + 1)]
        vertices[index(graph.queues[old_line, n])].place = n
    _enqueue(graph, number, line, place)
    since, until = _rank_again(graph, number, old_rank)
    return update(graph, index(since), until)


@inlined
def _enqueue(graph: Graph, number: int, line: int, place: int) -> None:
    vertices, vertex, length, none = graph.vertices, graph.vertices[number], graph.lengths[line], len(graph.ranked)
    vertex.line, vertex.place, vertex.minutes = line, place, graph.minutes[number, line]
    vertex.ahead = graph.queues[line, index(place - 1)] if place else none
    vertex.behind = graph.queues[line, place] if place < length else none
    vertices[index(vertex.ahead)].behind = vertices[index(vertex.behind)].ahead = number
    for n in range(length, place, -1):
        graph.queues[line, index(n)] = graph.queues[line, index(n - 1)]
        vertices[index(graph.queues[line, index(n)])].place = n
    graph.queues[line, place], graph.lengths[line] = number, length + 1


@inlined
def _rank_again(graph: Graph, number: int, rank: int) -> tuple[int, int]:
    """Mend the topological order round the moved operation, and give the ranks between which it changed."""
    vertices, vertex, none = graph.vertices, graph.vertices[number], len(graph.ranked)
    since = min(rank, vertices[index(vertex.behind)].rank if vertex.behind < none else rank)
    until = max(rank, vertices[index(vertex.ahead)].rank if vertex.ahead < none else rank)
    # Within that stretch, what follows from the operation goes behind it, and all else ahead.
    vertex.marked, kept, following = 1, since, 0
    for n in range(since, until + 1):
        other = index(graph.ranked[index(n)])
        if other != number:
            if vertices[index(vertices[other].ahead)].marked or vertices[index(vertices[other].earlier)].marked:
                vertices[other].marked, graph.spare[index(following)], following = 1, other, following + 1
            else:
                graph.ranked[index(kept)], vertices[other].rank, kept = other, kept, kept + 1
    for n in range(-1, following):
        other = number if n < 0 else index(graph.spare[index(n)])
        graph.ranked[index(kept)], vertices[other].rank, vertices[other].marked, kept = other, kept, 0, kept + 1
    return since, until
