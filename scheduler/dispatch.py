"""Due-date dispatch: what a planner does by hand, and the baseline that the searches are held against."""

from heapq import heapify, heappop, heappush

from scheduler.errors import Refused
from scheduler.rules import Rules, Slot
from scheduler.timing import Timer, settled, standing_sequence


def dispatch(rules: Rules) -> dict[str, list[Slot]]:
    """Keep the current queues, and append each other order, by due date, where it ends first."""
    timer = Timer(rules, standing_sequence(rules))
    rank = {order: (rules.needed_by[order], n, order) for n, order in enumerate(rules.orders)}
    missing = {
        order: sum(other not in timer.placed for other in rules.earlier(order))
        for order in rules.orders
        if order not in timer.placed and order not in rules.left_out
    }
    ready = [rank[order] for order, count in missing.items() if not count]
    heapify(ready)
    while ready:
        order = heappop(ready)[2]
        timer.serve(order, _soonest_line(timer, order))
        for other in missing.keys() & rules.later.get(order, ()):
            missing[other] -= 1
            if not missing[other]:
                heappush(ready, rank[other])
    return settled(rules, [(order, line) for order, (line, _) in timer.placed.items()])


def _soonest_line(timer: Timer, order: str) -> str:
    ends, refusals = [], []
    for line in timer.rules.lines:
        if timer.rules.duration(order, line) is not None:
            try:
                ends.append((timer.offer(order, line).end, line))
            except Refused as past_horizon:
                refusals.append(past_horizon)
    if not ends:
        raise refusals[0]
    return min(ends)[1]
