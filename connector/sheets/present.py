"""Times the lines and the sequence that a book gives, as the current schedule."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from config.text import Warn
from connector.sheets.reading import some
from scheduler.rules import Queues, Rules
from scheduler.snapshot import Placement
from scheduler.timing import Timer, Turn, settled


def present_schedule(rules: Rules, queues: Queues, starts: Mapping[str, float], warn: Warn) -> list[Placement]:
    """`starts` are the book's own, which say who gets a tool first."""
    queues = {
        line: [o for o in queue if o in rules.orders and o not in rules.left_out] for line, queue in queues.items()
    }
    if rules.linked:
        tables = settled(rules, _Sequence(rules, queues, starts).turns(warn))
    else:
        tables = {line: rules.timetable(line, queue) for line, queue in queues.items()}
    placed = {order for queue in queues.values() for order in queue}
    return [
        Placement(order=slot.order, line=line, start=rules.moment(slot.start))
        for line, table in tables.items()
        for slot in table
        if slot.order in placed
    ]


class _Sequence:
    """Merges the lines' queues into one sequence, in which each step follows its earlier steps."""

    def __init__(self, rules: Rules, queues: Queues, starts: Mapping[str, float]):
        self._rules, self._starts, self._timer = rules, starts, Timer(rules)
        self._lines = {order: line for line, queue in queues.items() for order in queue}
        self._places = {order: n for queue in queues.values() for n, order in enumerate(queue)}
        self._behind = {ahead: order for queue in queues.values() for ahead, order in pairwise(queue)}
        self._waits_for = {order: len(rules.earlier(order)) for order in self._with_earlier_steps(list(self._lines))}
        self._ahead = {order: ahead for ahead, order in self._behind.items()}
        self._due: list[tuple[float, int, str]] = []  # at the head of their queues
        self._early: list[tuple[int, str]] = []  # free to start, but for their place in the queue

    def turns(self, warn: Warn) -> list[Turn]:
        sequence, moved = [], defaultdict(list)
        for order in [order for order, count in self._waits_for.items() if not count]:
            self._offer(order)
        while self._due or self._early:
            in_turn = bool(self._due)
            order = heappop(self._due)[2] if in_turn else heappop(self._early)[1]
            if order not in self._timer.placed:
                sequence.append((order, self._lines[order]))
                if not in_turn:
                    moved[self._lines[order]].append(order)
                self._serve(order)
        for line, orders in moved.items():
            warn(f"the sequence on {line} contradicts the routing, so these come sooner: {some(orders)}")
        return sequence

    def _with_earlier_steps(self, orders: list[str]) -> Sequence[str]:
        """An earlier step that has no line must be timed too, though it does not become part of the schedule."""
        seen = set(orders)
        for order in orders:
            fresh = [other for other in self._rules.earlier(order) if other not in seen]
            seen.update(fresh)
            orders += fresh
        return orders

    def _offer(self, order: str) -> None:
        if order in self._ahead:
            heappush(self._early, (self._places[order], order))
            return
        if order not in self._lines:
            able = [line for line in self._rules.lines if self._rules.duration(order, line) is not None]
            self._lines[order] = min(able, key=lambda line: self._timer.offer(order, line).end)
        soonest = self._timer.offer(order, self._lines[order]).start
        heappush(self._due, (self._starts.get(order, float("inf")), soonest, order))

    def _serve(self, order: str) -> None:
        self._timer.serve(order, self._lines[order])
        ahead, behind = self._ahead.pop(order, None), self._behind.pop(order, None)
        if ahead and behind:
            self._behind[ahead], self._ahead[behind] = behind, ahead
        elif ahead:
            del self._behind[ahead]
        elif behind:
            del self._ahead[behind]
            if not self._waits_for[behind]:
                self._offer(behind)
        for later in self._rules.later.get(order, ()):
            if later in self._waits_for:
                self._waits_for[later] -= 1
                if not self._waits_for[later]:
                    self._offer(later)
