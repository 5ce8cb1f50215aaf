"""Anneals the longest line. A move's minutes and freed setups are known at once, and refuse most moves."""

from typing import NamedTuple

from scheduler.tabu.independent.kernels.layout import Solution
from scheduler.tabu.shared.compiling import Array, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import NEVER, NO_FAMILY, record

# An iteration takes about as long as one of the general search.
LISTS, CANDIDATES = 16, 32

STATE = record(random="u8", best="i8", steepness="f8")
ORDER = record(
    row="i4",  # in the setups
    line="i4",
    position="i4",
    freed="i4",  # how much shorter its line is without it
)
LINE = record(setups="i4", length="i4", end="i8", level="f8")
POSITION = record(order="i4", row="i4", setup="i4")


class Plan(NamedTuple):
    state: Array
    orders: Array
    minutes: Array  # [order, line]; very many where it may not run
    preferences: Array  # [order, rank]: the lines, from the quickest
    setups_from: Array  # [table, row before, row after]
    setups_to: Array  # [table, row after, row before]
    lines: Array
    positions: Array  # [line, position]; position 0 is the opening, and an empty one follows the last order
    spare: Array
    best: Solution


@kernel
def anneal_makespan(plan: Plan, tolerance: float, iterations: int, halt: Array) -> int:
    """`tolerance` is the mean rise in cost that a move may bring."""
    for line in range(len(plan.lines)):
        _retime(plan, line)
    _keep_if_best(plan)
    for iteration in range(iterations):
        if halt[0]:
            return iteration
        for _ in range(LISTS):
            along = len(plan.lines) == 1 or draw(plan, 4) == 0
            alone, back = draw(plan, 10) < 3, draw(plan, 10) < 6
            for _ in range(CANDIDATES):
                order, allowed = draw(plan, len(plan.orders)), draw_rise(plan, tolerance)
                if _resequence(plan, order, allowed) if along else _relocate(plan, order, allowed, alone, back):
                    _keep_if_best(plan)
    return iterations


@inlined
def _rise(plan: Plan, line: int, minutes: int) -> float:
    """In makespan's stand-in, if the line gets so much longer."""
    queue = plan.lines[line]
    before, after = max(queue.end - queue.level, 0.0), max(queue.end + minutes - queue.level, 0.0)
    cost: float = plan.state[0].steepness * (after * after - before * before)
    return cost


@inlined
def _good_line(plan: Plan, order: int) -> int:
    rank = draw(plan, 1 + draw(plan, 1 + draw(plan, len(plan.lines))))
    return index(plan.preferences[order, rank])


@inlined
def _relocate(plan: Plan, order: int, allowed: float, alone: bool, back: bool) -> bool:
    """An order takes its best gap on another line. Unless `alone`, one leaves that line, perhaps to come `back`."""
    own = plan.orders[order]
    here, there = index(own.line), _good_line(plan, order)
    if there == here:
        return False
    other, onward, hole = order, here, 0
    leaving, coming, passing = -own.freed, plan.minutes[order, there], 0
    if not alone and plan.lines[there].length:
        loss = 2 * NEVER
        for _ in range(2):
            drawn = index(plan.positions[there, 1 + draw(plan, plan.lines[there].length)].order)
            line = here if back else _good_line(plan, drawn)
            its_loss = plan.minutes[drawn, line] - plan.orders[drawn].freed + NEVER * (line == there)
            other, onward, loss = (drawn, line, its_loss) if its_loss < loss else (other, onward, loss)
        if onward == there or other == order:
            return False
        hole = index(plan.orders[other].position)
        coming, passing = coming - plan.orders[other].freed, plan.minutes[other, onward]
    # Where the other order comes back, the two changes to this line are priced as one.
    cost, passing = (0.0, passing + leaving) if onward == here else (_rise(plan, here, leaving), passing)
    at_least = _rise(plan, onward, passing)
    if cost + at_least + _rise(plan, there, coming) > allowed:
        return False
    added, gap = _shortest_detour(plan, there, index(own.row), hole)
    cost += _rise(plan, there, coming + added)
    if cost + at_least > allowed:
        return False
    if hole:
        added, other_gap = _shortest_detour(
            plan, onward, index(plan.orders[other].row), own.position * (onward == here)
        )
        if cost + _rise(plan, onward, passing + added) > allowed:
            return False
        _take_out(plan, there, hole)
    _take_out(plan, here, index(own.position))
    _put_in(plan, there, gap, order)
    if hole:
        _put_in(plan, onward, other_gap, other)
    _retime(plan, here)
    _retime(plan, there)
    if onward != here:
        _retime(plan, onward)
    return True


@inlined
def _shortest_detour(plan: Plan, line: int, own: int, hole: int) -> tuple[int, int]:
    """The least setup that an order adds to a line, and its position, once the order at `hole` (if not 0) is out."""
    queue, row = plan.lines[line], plan.positions[line]
    into, onward = plan.setups_to[index(queue.setups), own], plan.setups_from[index(queue.setups), own]
    best = NEVER << 16
    if hole:
        before, after = index(row[index(hole - 1)].row), index(row[index(hole + 1)].row)
        best = (into[before] + onward[after] - plan.setups_from[index(queue.setups), before, after] << 16) + hole
    skipped = hole if hole else NEVER
    for gap in range(1, queue.length + 2):
        added = into[index(row[gap - 1].row)] + onward[index(row[gap].row)] - row[gap].setup
        best = min(best, (added << 16) + gap - (gap > skipped) if gap < skipped or gap > skipped + 1 else best)
    return best >> 16, index(best & 0xFFFF)


@inlined
def _resequence(plan: Plan, order: int, allowed: float) -> bool:
    """Cut a line in three places and let two runs change places: before this order, and where setups are short."""
    line, i = index(plan.orders[order].line), index(plan.orders[order].position)
    queue, row = plan.lines[line], plan.positions[line]
    setups, end = plan.setups_from[index(queue.setups)], queue.length + 1
    j, first = 0, NEVER
    for _ in range(2):
        other = 1 + draw(plan, end)
        setup = setups[index(row[index(i - 1)].row), index(row[other].row)] if other != i else NEVER
        j, first = (other, setup) if setup < first else (j, first)
    if j == 0 or _rise(plan, line, first - row[i].setup) > allowed:
        return False
    onward, into = setups[index(row[index(j - 1)].row)], plan.setups_to[index(queue.setups), index(row[i].row)]
    best = NEVER << 16
    for n in range(j + 1, i if j < i else i + end):
        p = index(n - end * (n > end))
        best = min(best, (onward[index(row[p].row)] + into[index(row[index(p - 1)].row)] - row[p].setup << 16) + p)
    added, p = (best >> 16) + first - row[i].setup - row[index(j)].setup, best & 0xFFFF
    if p == 0 or _rise(plan, line, added) > allowed:
        return False
    since, until = index(min(i, j, p)), index(max(i, j, p))
    middle = i + j + p - since - until
    for position in range(since, until):
        moved = position - middle + (until if position < middle else since)
        plan.spare[index(moved)] = row[position].order
    for position in range(since, until):
        row[position].order = plan.spare[position]
    _retime(plan, line)
    return True


@inlined
def _take_out(plan: Plan, line: int, hole: int) -> None:
    for position in range(hole, plan.lines[line].length):
        plan.positions[line, position].order = plan.positions[line, position + 1].order
    plan.lines[line].length -= 1


@inlined
def _put_in(plan: Plan, line: int, gap: int, order: int) -> None:
    plan.lines[line].length += 1
    for position in range(plan.lines[line].length, gap, -1):
        plan.positions[line, index(position)].order = plan.positions[line, index(position - 1)].order
    plan.positions[line, gap].order = order


@inlined
def _retime(plan: Plan, line: int) -> None:
    queue, row, end = plan.lines[line], plan.positions[line], 0
    setups = plan.setups_from[index(queue.setups)]
    for position in range(1, queue.length + 1):
        entry = row[position]
        entry.row = plan.orders[index(entry.order)].row
        entry.setup = setups[index(row[position - 1].row), index(entry.row)]
    row[index(queue.length + 1)].row, row[index(queue.length + 1)].setup = NO_FAMILY, 0
    for position in range(1, queue.length + 1):
        entry, following = row[position], row[position + 1]
        order, minutes = plan.orders[index(entry.order)], entry.setup + plan.minutes[index(entry.order), line]
        order.line, order.position, end = line, position, end + minutes
        order.freed = minutes + following.setup - setups[index(row[position - 1].row), index(following.row)]
    queue.end = end


@inlined
def _keep_if_best(plan: Plan) -> None:
    end = 0
    for line in range(len(plan.lines)):
        end = max(end, plan.lines[line].end)
    if end < plan.state[0].best:
        plan.state[0].best = end
        for line in range(len(plan.lines)):
            plan.best.lengths[line] = plan.lines[line].length
            for position in range(plan.lines[line].length):
                plan.best.orders[line, position] = plan.positions[line, position + 1].order
