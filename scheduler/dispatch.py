"""Due-date dispatch: what a planner does by hand. It needs no compiled code, and is the searches' baseline."""

from heapq import heapify, heappop, heappush

from scheduler.budget import Budget, Found
from scheduler.errors import Refused
from scheduler.locks import locked_behind, locked_starts
from scheduler.rules import Rules, Slot
from scheduler.timing import Timer, Turn, in_sequence, settled, standing_sequence


def search(rules: Rules, _: Budget) -> Found:
    return Found(dispatch(rules), 0)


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
    return settled(rules, _with_locks(timer))


def _with_locks(timer: Timer) -> list[Turn]:
    """The timer's sequence, with each locked order moved to its place."""
    rules, behind, starts = timer.rules, locked_behind(timer.rules), locked_starts(timer.rules)
    if not (behind or starts):
        return [(order, line) for order, (line, _) in timer.placed.items()]
    places: dict[str, tuple[float, str]] = {order: (slot.start, line) for order, (line, slot) in timer.placed.items()}
    for order, start in starts.items():
        line, family = rules.locks[order].line, rules.orders[order].family
        begins = rules.clock(line).worked_by(start)
        in_the_way = (
            slot.start
            for slot in timer.tables[line]
            if slot.done + rules.setup(line, rules.orders[slot.order].family, family) > begins
        )
        places[order] = (min([start, *in_the_way]) - 0.5, line)
    for order, ahead in behind.items():
        places[order] = (places[ahead][0] + 1e-3 if ahead else -1, rules.locks[order].line)
    return in_sequence(rules, places)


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
