"""Times a whole plan, in plain Python.

Queues alone do not say who gets a tool or a delivery first. So a plan is a *sequence*: every order with its line,
in the order in which they are served. A published plan is *settled*: timed in the order of its own starts, it gives
the same times again. That is why its assignments are enough to reproduce it, and why time passing changes nothing.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from heapq import heapify, heappop, heappush
from operator import attrgetter

from scheduler.result import Result
from scheduler.rules import Queues, Rules, Slot, Wait

Timetables = Mapping[str, Sequence[Slot]]
Turn = tuple[str, str]  # an order and its line


class Timer:
    """Serves orders one by one. Running orders come first, and an order after its earlier steps."""

    def __init__(self, rules: Rules, sequence: Iterable[Turn] = ()):
        self.rules = rules
        self.tables: dict[str, list[Slot]] = {line: [] for line in rules.lines}
        self.placed: dict[str, tuple[str, Slot]] = {}
        # When each copy of a tool is given back, and by whom; the soonest first.
        self.returns = {tool: [(0, "")] * copies for tool, copies in rules.supplies.copies.items()}
        self._taken: dict[str, Fraction] = defaultdict(Fraction)
        for order, line in sequence:
            self.serve(order, line)

    def offer(self, order: str, line: str) -> Slot:
        """The slot that the order would get if it were served next."""
        rules, table = self.rules, self.tables[line]
        wait, trips = None, 0.0
        if earlier := rules.earlier(order):
            wait = rules.handed_over(order, line, self.placed)
            trips = sum(rules.handover(self.placed[other][0], order, line).cost for other in earlier)
        for supply in self._supply_waits(order) if rules.linked and not rules.running(order) else ():
            if wait is None or supply.until > wait.until:
                wait = supply
        return rules.slot(order, line, table[-1] if table else None, wait, trips)

    def serve(self, order: str, line: str) -> Slot:
        slot = self.offer(order, line)
        self.tables[line].append(slot)
        self.placed[order] = (line, slot)
        for tool in self.rules.tools(order):
            returns = self.returns[tool]
            # The copy that came back last is taken, which leaves the others to orders that can start sooner.
            taken = max(bisect_right(returns, slot.start, key=lambda copy: copy[0]) - 1, 0)
            insort(returns, (slot.end, order))
            del returns[taken]
        for name, need in self.rules.needs(order).items():
            self._taken[name] += need
        return slot

    def _supply_waits(self, order: str) -> Iterator[Wait]:
        for tool in (tools := self.rules.tools(order)):
            until, holder = self.returns[tool][tools.count(tool) - 1]
            if until:
                yield Wait(until, "tool", tool, holder)
        for name, need in self.rules.needs(order).items():
            stock = self.rules.supplies.stock[name]
            n = stock.covering(self._taken[name] + need)
            if stock.minutes[n] and (receipt := stock.receipts[n]):
                yield Wait(stock.minutes[n], "stock", name, receipt.delivery)


def timetables(rules: Rules, queues: Queues) -> dict[str, list[Slot]]:
    """Of lines that are not linked, whose queues say all."""
    assert not rules.linked
    return {line: rules.timetable(line, queues.get(line, ())) for line in rules.lines}


def timetables_of(rules: Rules, result: Result) -> dict[str, list[Slot]]:
    """Of a result that was solved under these rules."""
    if not rules.linked:
        return timetables(rules, result.queues())
    in_turn = sorted(result.assignments, key=lambda a: rules.turn(a.order, a.start.timestamp()))
    return Timer(rules, ((assignment.order, assignment.line) for assignment in in_turn)).tables


def sequence_of(rules: Rules, tables: Timetables) -> list[Turn]:
    """By start."""
    turns = ((*rules.turn(slot.order, slot.start), line) for line, table in tables.items() for slot in table)
    return [(order, line) for _, _, _, order, line in sorted(turns)]


def last_slot(tables: Timetables) -> Slot | None:
    """The one that ends last. On an unlimited line it need not be the last to start."""
    return max((slot for table in tables.values() for slot in table), key=attrgetter("end"), default=None)


def last_end(tables: Timetables) -> int:
    return slot.end if (slot := last_slot(tables)) else 0


def settled(rules: Rules, sequence: Sequence[Turn]) -> dict[str, list[Slot]]:
    """Serve the orders in this sequence, then by start until nothing changes. No round makes an order later."""
    while True:
        tables = Timer(rules, sequence).tables
        if not rules.linked or (by_start := sequence_of(rules, tables)) == sequence:
            return tables
        sequence = by_start


def in_sequence(
    rules: Rules, places: Mapping[str, tuple[float, str]], ahead: Mapping[str, str] | None = None
) -> list[Turn]:
    """Orders by the minute given beside their line, but behind their earlier steps and their line's frozen orders.

    `ahead` gives some orders another to stay behind. An order is left out if one that it must follow has no place.
    """
    behind = {order: list(rules.earlier(order)) for order in places}
    last_frozen: dict[str, str] = {}
    for line in rules.lines:
        for order in () if line in rules.unlimited else rules.frozen(line):
            behind[order] = [*rules.earlier(order), *([last_frozen[line]] if line in last_frozen else [])]
            last_frozen[line] = order
    frozen = {order for line in last_frozen for order in rules.frozen(line)}
    followers = defaultdict(list)
    for order, (_, line) in places.items():
        if order not in frozen and line in last_frozen:
            behind[order].append(last_frozen[line])
        if ahead and order in ahead and line not in rules.unlimited:
            behind[order].append(ahead[order])
        for other in behind[order]:
            followers[other].append(order)
    missing = {order: len(others) for order, others in behind.items()}
    ready = [rules.turn(order, places[order][0]) for order in places if not missing[order]]
    heapify(ready)
    sequence = []
    while ready:
        order = heappop(ready)[-1]
        sequence.append((order, places[order][1]))
        for other in followers.get(order, ()):
            missing[other] -= 1
            if not missing[other]:
                heappush(ready, rules.turn(other, places[other][0]))
    return sequence


def standing_places(rules: Rules) -> dict[str, tuple[float, str]]:
    """The planned start and line of each order that can still run where the current schedule has it."""
    return {
        order: (rules.planned_start[order], entry.line)
        for order, entry in rules.current.items()
        if entry.line in rules.lines and rules.duration(order, entry.line) is not None
        if not (rules.linked and order in rules.left_out)
    }


def standing_sequence(rules: Rules) -> list[Turn]:
    """The current schedule with nothing moved. `settled` gives its times."""
    return in_sequence(rules, standing_places(rules))
