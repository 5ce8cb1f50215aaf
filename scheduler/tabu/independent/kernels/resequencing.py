"""Lets two runs of one line change places. Their slides give a bound so cheap that many draws go to one pricing."""

from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.shared.compiling import Array, Row, index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.look_ups import setup_minutes

# Two of the three new neighbours need short setups; or one does, and a few orders move; or none.
BY_FOLLOWERS, BY_LEADER, FEW_BY_FOLLOWER, FEW_ALONG, FEW_SWAPPED = range(5)
CUTS = 5
DRAWS = 6
FEW = 4

# The runs from the first position up to the second, and from the third up to the fourth.
Cuts = tuple[int, int, int, int]


@inlined
def promising_cuts(problem: Problem, plan: Plan, memory: Memory, way: int, allowed: float) -> tuple[int, Cuts]:
    """A line, or -1 where no draw could cost as little as is allowed."""
    for _ in range(DRAWS):
        place = plan.places[index(memory.focus[draw(memory, memory.state[0].in_focus)])]
        line = index(place.line)
        cuts = _draw_cuts(problem, plan, memory, line, index(place.position), way)
        fits = cuts[0] < cuts[1] <= cuts[2] < cuts[3] <= plan.queues[line].length + 1
        if fits and _least_change(problem, plan, line, cuts) <= allowed:
            return line, cuts
    return -1, (0, 0, 0, 0)


@inlined
def _draw_cuts(problem: Problem, plan: Plan, memory: Memory, line: int, first: int, way: int) -> Cuts:
    row, few = plan.positions[line], 1 + draw(memory, 1 + draw(memory, FEW))
    if way >= FEW_ALONG:
        far = 1 + draw(memory, 1 + draw(memory, plan.queues[line].length))
        if way == FEW_SWAPPED:
            return first, first + few, first + far, first + far + 1 + draw(memory, 1 + draw(memory, FEW))
        middle = first + (few if draw(memory, 2) else far)
        return first, middle, middle, first + few + far
    second = _beside(plan, memory, problem.followers, row[index(first - 1)].family, line)
    if way == BY_FOLLOWERS:
        third = _beside(plan, memory, problem.followers, row[index(second - 1)].family, line)
    elif way == BY_LEADER:
        third = _beside(plan, memory, problem.leaders, row[first].family, line) + 1
    else:
        third = second + few
    since, until = min(first, second, third), max(first, second, third)
    middle = first + second + third - since - until
    # Only cuts that come in this turn, going round the line, make the neighbours that were drawn.
    return since, middle, middle, until * ((first < second) + (second < third) + (third < first) == 2)


@inlined
def _beside(plan: Plan, memory: Memory, ranking: Array, family: int, line: int) -> int:
    """The position of an order whose family suits this one. Where that runs on another line, any will do."""
    rank = draw(memory, 1 + draw(memory, ranking.shape[1]))
    suited = memory.families[index(ranking[index(min(family, len(ranking) - 1)), rank])]
    order = memory.orders[index(min(suited.since + draw(memory, suited.until - suited.since), len(plan.places) - 1))]
    return index(min(plan.places[index(order)].position, plan.queues[line].length))


@inlined
def _least_change(problem: Problem, plan: Plan, line: int, cuts: Cuts) -> float:
    """Hopeful: no order that is in time becomes late, and every wait gives way."""
    row, queue, rates = plan.positions[line], plan.queues[line], problem.rates[0]
    last, done, change, added = row[index(cuts[0] - 1)], row[index(cuts[0] - 1)].done, 0.0, 0
    for since, until in ((cuts[2], cuts[3]), (cuts[1], cuts[2]), (cuts[0], cuts[1]), (cuts[3], queue.length + 1)):
        if since < until:
            ahead, first, final = row[index(since - 1)], row[index(since)], row[index(until - 1)]
            setup = setup_minutes(problem, line, last.family, first.family) - first.setup
            slide = done + setup - ahead.done - (final.idle - ahead.idle)
            change += _slid(ahead, final, slide, rates.stretch)
            last, done, added = final, final.done + slide, added + setup
    longer = (done - row[index(queue.length)].done) * rates.stretch
    price = plan.steering[0].load + 2 * plan.steering[0].steepness * max(queue.end - queue.level, 0.0)
    least: float = change + added * rates.setup + longer * price
    return least


@inlined
def _slid(ahead: Row, final: Row, slide: int, stretch: float) -> float:
    change: float = max(slide * stretch * (final.push_rate - ahead.push_rate), ahead.timing - final.timing)
    return change
