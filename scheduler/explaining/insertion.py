"""What happens to a plan when one order is put into a queue, where lines do not hold each other up."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.cost import price
from scheduler.errors import Refused
from scheduler.fields import DAY
from scheduler.rules import Rules, Slot
from scheduler.timing import Timetables, last_end

# In a longer queue, only so many gaps are tried, evenly spread; the last is always among them.
MOST_GAPS = 60


class Insertion(NamedTuple):
    steps: Sequence[tuple[str, Slot]]  # each with its line, the last to end coming last
    end: int  # of the whole order
    cost: float  # the rise in the plan's total cost
    late: float  # of which lateness
    hurt: list[tuple[Slot, Slot]]  # other orders that end further past their due date: before and after
    changed: Timetables  # of at least the lines on which anything changes


class Inserter:
    def __init__(self, rules: Rules, tables: Timetables, order: str):
        """`tables` are without the order."""
        self._rules, self._tables, self._order = rules, tables, order
        self._last_end = last_end(tables)

    def on(self, line: str) -> Iterator[Insertion]:
        """Each way to put the order on the line, from the earliest gap on; none where it may not run there."""
        rules, before = self._rules, self._tables[line]
        if rules.duration(self._order, line) is None:
            return
        queue, old = [slot.order for slot in before], price(rules, {line: before})
        first, ready = (
            len([order for order in rules.frozen(line) if order != self._order]),
            rules.ready(self._order, line),
        )
        stride = 1 + (len(queue) - first) // MOST_GAPS
        for gap in [*range(first, len(queue), stride), len(queue)]:
            if gap + 2 < len(queue) and before[gap + 2].end <= ready:
                continue  # it would only stand idle there
            try:
                after = rules.timetable(line, [*queue[:gap], self._order, *queue[gap:]])
            except Refused:  # past the horizon
                continue
            new = price(rules, {line: after})
            longer = rules.plant.costs.makespan_per_day * max(after[-1].end - self._last_end, 0) / DAY
            pushed = zip(before[gap:], after[gap + 1 :], strict=True)
            hurt = [(was, slot) for was, slot in pushed if is_hurt(rules, was, slot)]
            cost = new.total - new.makespan - old.total + old.makespan + longer
            yield Insertion([(line, after[gap])], after[gap].end, cost, new.late - old.late, hurt, {line: after})


def is_hurt(rules: Rules, was: Slot, slot: Slot) -> bool:
    return slot.end > was.end and (due := rules.due(slot.order)) is not None and slot.end > due
