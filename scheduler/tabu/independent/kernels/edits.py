"""Writes a move down as the pieces that the changed queues are made of."""

from scheduler.tabu.independent.kernels.layout import Move, Plan
from scheduler.tabu.shared.compiling import index, inlined

# A line and its orders from one position up to another. An empty block marks a gap before that position.
Block = tuple[int, int, int]


@inlined
def _add(plan: Plan, move: Move, n: int, line: int, since: int, until: int) -> None:
    piece = move.pieces[n, index(move.edits[n].count)]
    piece.line, piece.since, piece.until = line, since, until
    move.edits[n].count += since < until
    stays = (since < until) & (line == move.edits[n].line)
    first, last = plan.positions[index(line), index(since)], plan.positions[index(line), index(until - 1)]
    move.edits[n].freed -= last.fees - first.fees if stays else 0.0


@inlined
def _begin(plan: Plan, move: Move, n: int, line: int, keep: int) -> None:
    edit, row = move.edits[n], plan.positions[index(line)]
    edit.line, edit.keep, edit.count = line, keep, 0
    edit.freed = row[index(plan.queues[index(line)].length)].fees - row[index(keep)].fees


@inlined
def replace(plan: Plan, move: Move, n: int, leaving: Block, coming: Block, gap: int) -> None:
    """Edit `n`: one block leaves its line, and a block from another comes in before position `gap`."""
    line, since, until = leaving
    _begin(plan, move, n, line, min(gap, since) - 1)
    _add(plan, move, n, line, until, gap)
    _add(plan, move, n, coming[0], coming[1], coming[2])
    _add(plan, move, n, line, gap, since)
    _add(plan, move, n, line, max(gap, until), plan.queues[line].length + 1)


@inlined
def exchange(plan: Plan, move: Move, one: Block, other: Block, gap_there: int, gap_here: int) -> bool:
    """Two blocks change lines, each into its gap, or change places on one line. False if nothing would."""
    if one[0] != other[0]:
        replace(plan, move, 0, other, one, gap_there)
        replace(plan, move, 1, one, other, gap_here)
        return True
    if other[1] + other[2] < one[1] + one[2]:
        one, other = other, one
    if one[2] > other[1] or (one[2] == other[1] and (one[1] == one[2] or other[1] == other[2])):
        return False
    line, move.edits[1].line = index(one[0]), -1
    _begin(plan, move, 0, line, one[1] - 1)
    _add(plan, move, 0, line, other[1], other[2])
    _add(plan, move, 0, line, one[2], other[1])
    _add(plan, move, 0, line, one[1], one[2])
    _add(plan, move, 0, line, other[2], plan.queues[line].length + 1)
    return True
