"""Chooses where a block goes. A gap is named by the node ahead of it."""

from scheduler.tabu.linked.kernels.layout import Plan, Problem
from scheduler.tabu.linked.kernels.memory import Memory
from scheduler.tabu.linked.kernels.timing import handed_over
from scheduler.tabu.shared.compiling import called, index, inlined
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.kernels.layout import NEVER
from scheduler.tabu.shared.kernels.look_ups import setup_minutes

TO_KIN, TO_SAME_TIME, ALONG_LINE, TO_SLACK, TO_ANY_TIME, TO_OLD_PLACE = range(6)
AIMS = 6
NOWHERE = -1

KIN_REACH = 24
LINE_REACH = 16
SETUP_REACH = 10


@inlined
def destination(problem: Problem, plan: Plan, memory: Memory, length: int, aim: int) -> tuple[int, int, int]:
    """A gap for the first block; an operation beside that gap, or NOWHERE; and the block's turn in the sequence."""
    nodes, first, last = plan.nodes, index(plan.blocks[0, 0]), index(plan.blocks[0, length - 1])
    node, traits, forwards = nodes[first], problem.traits[first], draw(memory, 2)
    if aim == TO_KIN:
        since, until = plan.kin_from[traits.kin], plan.kin_from[traits.kin + 1]
        reach = 1 + draw(memory, 1 + draw(memory, min(until - since, KIN_REACH << 2 * draw(memory, 2))))
        rank = plan.kin_rank[last] + reach if forwards else plan.kin_rank[first] - reach
        if not since <= rank < until:
            return NOWHERE, NOWHERE, 0
        mate = index(plan.by_kin[index(rank)])
        return mate if draw(memory, 2) else nodes[mate].ahead, mate, 0
    if aim == ALONG_LINE:
        mate = last if forwards else first
        for _ in range(1 + draw(memory, 1 + draw(memory, LINE_REACH))):
            onward = index(nodes[mate].behind if forwards else nodes[mate].ahead)
            mate = onward if onward < len(plan.sequence) else mate
        return mate if forwards else nodes[mate].ahead, mate, 0
    line, minute, operation = good_line(problem, memory, first), node.start, problem.operations[first]
    earliest = handed_over(problem, nodes, operation, node, node.minutes)
    if aim == TO_OLD_PLACE:
        if traits.old_line < 0:
            return NOWHERE, NOWHERE, 0
        line, minute = traits.old_line, operation.old_start
    elif aim == TO_SLACK:
        latest = min(plan.paths[first].side_latest, operation.due, plan.totals[0].last_end) - node.end + node.start
        span = max(latest - minute if forwards else minute - earliest, 0)
        minute += (2 * forwards - 1) * draw(memory, 1 + draw(memory, 1 + span))
    elif aim == TO_ANY_TIME:
        until = min(max(operation.due, 0), plan.totals[0].last_end) if forwards else minute
        minute = until - draw(memory, 1 + draw(memory, 1 + until))
    ahead = gap_at(plan, line, minute)
    if aim == TO_SAME_TIME and forwards and ahead < len(plan.sequence):
        ahead = index(nodes[ahead].ahead)
    mate = ahead if ahead < len(plan.sequence) else nodes[ahead].behind
    return ahead, mate if mate < len(plan.sequence) else NOWHERE, minute


@inlined
def good_line(problem: Problem, memory: Memory, number: int) -> int:
    """Lines that suit the operation are drawn more often."""
    choices = problem.traits[number].choices
    return index(problem.preferences[number, draw(memory, 1 + draw(memory, choices) if draw(memory, 2) else choices)])


@inlined
def gap_at(plan: Plan, line: int, minute: int) -> int:
    """Behind the line's last operation to start before the minute."""
    since = low = plan.line_work[index(line)].since
    left = plan.line_work[index(line)].until - since
    while left > 0:
        half = left + 1 >> 1
        low += half * (plan.kept[index(plan.by_line[index(low + half - 1)])].start < minute)
        left -= half
    while low > since and plan.nodes[index(plan.by_line[index(low - 1)])].line != line:
        low -= 1
    return index(plan.by_line[index(low - 1)] if low > since else len(plan.sequence) + line)


@called
def cheapest_gap(problem: Problem, plan: Plan, ahead: int, first: int, last: int, forwards: bool, reach: int) -> int:
    """The nearest gap, going one way, at which a block adds least setup."""
    nodes, best, chosen = plan.nodes, NEVER, ahead
    for _ in range(reach if problem.rates[0].has_setups else 0):
        node = nodes[index(ahead)]
        added = setup_minutes(problem, index(node.line), node.family, nodes[index(first)].family)
        if node.behind < len(plan.sequence):
            following = nodes[index(node.behind)].family
            added += setup_minutes(problem, index(node.line), nodes[index(last)].family, following)
            added -= setup_minutes(problem, index(node.line), node.family, following)
        if added < best and ahead != last and node.behind != first:
            best, chosen = added, ahead
        if best <= 0 or (node.behind if forwards else ahead) >= len(plan.sequence):
            break
        ahead = node.behind if forwards else node.ahead
        plan.trial[0].effort += 1
    return chosen
