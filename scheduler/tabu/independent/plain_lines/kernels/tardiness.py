"""Anneals the lateness on lines that are alike and never close, where a run of orders slides as one."""

from typing import NamedTuple

from scheduler.tabu.independent.kernels.layout import Solution
from scheduler.tabu.shared.compiling import Array, index, inlined, kernel
from scheduler.tabu.shared.kernels.chance import draw, draw_rise
from scheduler.tabu.shared.kernels.layout import EPSILON, record

# An iteration takes about as long as one of the general search.
LISTS, CANDIDATES = 16, 32

STATE = record(random="u8", best="f8", has_setups="?")
ORDER = record(minutes="i8", due="i8", late_rate="f8", line="i4", position="i4")
POSITION = record(
    order="i8",
    start="i8",
    end="i8",
    overdue="f8",
    late_rate="f8",
    cost="f8",  # from the line's opening to here
    push_rate="f8",  # and the late rates of the orders that are late
)

# A line and its orders from one position up to another.
Run = tuple[int, int, int]
# Four runs, in their new sequence. The last two go to another line, unless the first two stay on theirs.
Move = tuple[Run, Run, Run, Run]


class Plan(NamedTuple):
    state: Array
    orders: Array
    setups: Array  # [order, order]; the lines' openings follow the orders
    followers: Array  # [order, rank], from the shortest setup
    leaders: Array
    positions: Array  # [line, position]; position 0 is the opening
    lengths: Array
    spare: Array
    best: Solution


@kernel
def anneal_lateness(plan: Plan, tolerance: float, iterations: int, halt: Array) -> int:
    """`tolerance` is the mean rise in cost that a move may bring."""
    count, state = len(plan.lengths), plan.state[0]
    for line in range(count):
        _retime(plan, line, index(1))
    _keep_if_best(plan)
    for iteration in range(iterations):
        if halt[0]:
            return iteration
        for _ in range(LISTS):
            kind, across = draw(plan, 8), count > 1 and draw(plan, 12) > 0
            guided = draw(plan, 5) > 0 if across else state.has_setups and draw(plan, 2) > 0
            for _ in range(CANDIDATES):
                order = plan.orders[draw(plan, len(plan.orders))]
                here, i = index(order.line), index(order.position)
                allowed = draw_rise(plan, tolerance) + EPSILON
                if across:
                    there, j, k, p = _exchange(plan, here, i, kind, guided)
                    ends = plan.lengths[here] + 1, plan.lengths[there] + 1
                    move = (there, k, p), (here, j, ends[0]), (here, i, j), (there, p, ends[1])
                else:
                    i, j, k, p = _cuts(plan, here, i, kind, guided)
                    if not i < j <= k < p <= plan.lengths[here] + 1:
                        continue
                    move = (here, k, p), (here, j, k), (here, i, j), (here, p, plan.lengths[here] + 1)
                if _is_within(plan, move, allowed):
                    _make(plan, move)
                    _keep_if_best(plan)
    return iterations


@inlined
def _exchange(plan: Plan, here: int, i: int, kind: int, guided: bool) -> tuple[int, int, int, int]:
    """Another line, the end `j` of the run from `i`, and the run there from `k` to `p` to exchange it for."""
    there = draw(plan, len(plan.lengths) - 1)
    there = index(there + (there >= here))
    end, end_there, k = plan.lengths[here] + 1, plan.lengths[there] + 1, 1
    if guided:  # at about the same time
        for position in range(1, end_there):
            k += plan.positions[there, position].end <= plan.positions[here, index(i - 1)].end
        k = max(1, min(k + draw(plan, 3) - (draw(plan, 4) == 0), end_there))
    else:
        k += draw(plan, end_there)
    going, coming = ((end, end_there), (1, 0), (1, 1), (1, 1), (1, 1), (1, 2), (2, 1), (2, 2))[kind]
    return there, min(i + going, end), k, min(k + coming, end_there)


@inlined
def _cuts(plan: Plan, line: int, i: int, kind: int, guided: bool) -> tuple[int, int, int, int]:
    """Two runs of one line to exchange, from `i` to `j` and from `k` to `p`. Some draws are not in that sequence."""
    row, end = plan.positions[line], plan.lengths[line] + 1
    if guided:  # three cuts, of which two are mended by short setups
        j = _near(plan, plan.followers, row[index(i - 1)].order, line)
        if kind < 2:
            p = min(j + 1 + draw(plan, 1 + draw(plan, 4)), end)
        elif kind & 1:
            p = _near(plan, plan.followers, row[index(j - 1)].order, line)
        else:
            p = _near(plan, plan.leaders, row[i].order, line) + 1
        first, last = min(i, j, p), max(i, j, p)
        middle = i + j + p - first - last
        return first, middle, middle, last if (i < j) + (j < p) + (p < i) == 2 else 0
    far = 1 + draw(plan, 1 + draw(plan, end))
    if kind < 2:
        j, k = i + 1 + draw(plan, 1 + draw(plan, 3)), i + far
        return i, j, k, k + 1 + draw(plan, 1 + draw(plan, 3))
    short = 1 + draw(plan, 1 + draw(plan, 6))
    j = i + (short if kind & 1 else far)
    return i, j, j, i + short + far


@inlined
def _near(plan: Plan, ranking: Array, order: int, line: int) -> int:
    """The position of an order that suits this one; on another line, any position will do."""
    other = plan.orders[index(ranking[index(order), draw(plan, 1 + draw(plan, ranking.shape[1]))])]
    return index(min(other.position, plan.lengths[line]))


@inlined
def _is_within(plan: Plan, move: Move, allowed: float) -> bool:
    a, b, c, d = move
    kept = plan.positions[c[0], index(c[1] - 1)]
    slide_a, end, last = _slide(plan, a, kept.end, kept.order)
    slide_b, end, last = _slide(plan, b, end, last)
    if a[0] != c[0]:
        kept = plan.positions[a[0], index(a[1] - 1)]
        end, last = kept.end, kept.order
    slide_c, end, last = _slide(plan, c, end, last)
    slide_d, end, last = _slide(plan, d, end, last)
    low_a, low_b, low_d = _at_least(plan, a, slide_a), _at_least(plan, b, slide_b), _at_least(plan, d, slide_d)
    if low_a + low_b + low_d + _at_least(plan, c, slide_c) > allowed:
        return False
    change = _exactly(plan, c, slide_c)
    if change + low_a + low_b + low_d > allowed:
        return False
    change += _exactly(plan, a, slide_a) + _exactly(plan, b, slide_b)
    return change + low_d <= allowed and change + _exactly(plan, d, slide_d) <= allowed


@inlined
def _slide(plan: Plan, run: Run, end: int, last: int) -> tuple[int, int, int]:
    """How much later a run is when it follows the order `last`, and the end and last order then."""
    first, final = plan.positions[run[0], index(run[1])], plan.positions[run[0], index(run[2] - 1)]
    slide = end + plan.setups[index(last), index(first.order)] - first.start
    return (slide, final.end + slide, final.order) if run[1] < run[2] else (0, end, last)


@inlined
def _at_least(plan: Plan, run: Run, slide: int) -> float:
    ahead, last = plan.positions[run[0], index(run[1] - 1)], plan.positions[run[0], index(run[2] - 1)]
    change: float = max(slide * (last.push_rate - ahead.push_rate), ahead.cost - last.cost)
    return change


@inlined
def _exactly(plan: Plan, run: Run, slide: int) -> float:
    row = plan.positions[run[0]]
    change: float = row[index(run[1] - 1)].cost - row[index(run[2] - 1)].cost
    for position in range(index(run[1]), run[2]):
        change += row[position].late_rate * max(row[position].overdue + slide, 0.0)
    return change


@inlined
def _make(plan: Plan, move: Move) -> None:
    count = 0
    for line, since, until in move:
        for position in range(index(since), until):
            plan.spare[count] = plan.positions[line, position].order
            count += 1
    (there, k, p), (here, j, end), (_, i, _), _ = move
    staying = count if here == there else p - k + end - j
    _rewrite(plan, here, i, index(0), staying)
    if here != there:
        _rewrite(plan, there, k, staying, count)


@inlined
def _rewrite(plan: Plan, line: int, position: int, since: int, until: int) -> None:
    for n in range(until - since):
        plan.positions[line, index(position + n)].order = plan.spare[index(since + n)]
    plan.lengths[line] = position - 1 + until - since
    _retime(plan, line, index(position))


@inlined
def _retime(plan: Plan, line: int, since: int) -> None:
    for position in range(since, plan.lengths[line] + 1):
        ahead, entry = plan.positions[line, index(position - 1)], plan.positions[line, position]
        order = plan.orders[index(entry.order)]
        order.line, order.position = line, position
        entry.start = ahead.end + plan.setups[index(ahead.order), index(entry.order)]
        entry.end = entry.start + order.minutes
        entry.overdue, entry.late_rate = entry.end - order.due, order.late_rate
        entry.cost = ahead.cost + order.late_rate * max(entry.overdue, 0.0)
        entry.push_rate = ahead.push_rate + order.late_rate * (entry.overdue > 0)


@inlined
def _keep_if_best(plan: Plan) -> None:
    cost = 0.0
    for line in range(len(plan.lengths)):
        cost += plan.positions[line, index(plan.lengths[line])].cost
    if cost < plan.state[0].best - EPSILON:
        plan.state[0].best = cost
        for line in range(len(plan.lengths)):
            plan.best.lengths[line] = plan.lengths[line]
            for position in range(plan.lengths[line]):
                plan.best.orders[line, position] = plan.positions[line, position + 1].order
