"""The new plan as it would be had some of its moved orders stayed in their old places."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from scheduler.explaining.openings import turn_of
from scheduler.explaining.plan import Plan
from scheduler.explaining.retiming import Retimer
from scheduler.handover import Run
from scheduler.result import Assignment
from scheduler.rules import Slot
from scheduler.timing import Timetables

# Between two turns there is room for so many orders that are put back.
_STEP = 1e-6


class WithoutMoves:
    def __init__(self, plan: Plan, old: Mapping[str, Assignment], moved: Collection[str]):
        self._plan, self._old, self._moved = plan, old, moved
        self.timed = 0  # slots so far

    def tables(self, orders: Sequence[str]) -> Timetables:
        """Each goes behind the last order that ran ahead of it and has not moved. Raises Refused past the horizon."""
        orders = sorted(orders, key=lambda order: self._old[order].start)
        return self._linked(orders) if self._plan.rules.linked else self._unlinked(orders)

    def _unlinked(self, orders: Sequence[str]) -> Timetables:
        plan, tables = self._plan, dict(self._plan.tables)
        for line in {line for order in orders for line in (self._old[order].line, plan.places[order].line)}:
            turns = {slot.order: float(n) for n, slot in enumerate(tables[line]) if slot.order not in orders}
            for n, order in enumerate(orders, 1):
                if self._old[order].line == line:
                    turns[order] = max([-1, *(plan.places[o].position for o in self._ahead(order))]) + n * _STEP
            tables[line] = self._retimed(line, sorted(turns, key=turns.__getitem__))
        return tables

    def _retimed(self, line: str, queue: Sequence[str]) -> list[Slot]:
        table, slots = self._plan.tables[line], list[Slot]()
        for n, order in enumerate(queue):
            ahead = slots[-1] if slots else None
            if n < len(table) and table[n].order == order and (n == 0 or ahead is table[n - 1]):
                slots.append(table[n])
            else:
                slots.append(self._plan.rules.slot(order, line, ahead))
                self.timed += 1
        return slots

    def _linked(self, orders: Sequence[str]) -> Timetables:
        """A later step keeps its line, and lets others pass where its work now comes after its planned start."""
        plan, rules, turns = self._plan, self._plan.rules, dict(self._turns)
        lines = {order: self._old[order].line for order in orders}
        runs: dict[str, Run] = {}  # estimated, where they change
        last: dict[str, str] = {}

        def put(order: str, line: str, turn: float, begins: int) -> None:
            turns[order], runs[order] = turn + _STEP, rules.run(order, line, begins)

        def line_of(order: str) -> str:
            return lines.get(order) or plan.places[order].line

        def handed_over(step: str, later: str) -> int:
            return rules.may_follow(later, line_of(later), line_of(step), runs.get(step) or plan.places[step].slot)

        for order, line in lines.items():
            ahead = [] if line in rules.unlimited else [*self._ahead(order), *filter(None, [last.get(line)])]
            waits = [(runs.get(other) or plan.places[other].slot).end for other in ahead]
            waits += [handed_over(step, order) for step in rules.earlier(order)]
            put(order, line, max([-0.5, *(turns[o] for o in (*ahead, *rules.earlier(order)))]), max([0, *waits]))
            last[line], waiting = order, [order]
            for step in waiting:  # which grows
                for later in filter(turns.__contains__, rules.later.get(step, ())):
                    arrives = handed_over(step, later)
                    if turns[later] < (turn := max(arrives, turns[step] + _STEP)):
                        put(later, line_of(later), turn, arrives)
                        waiting.append(later)
        sequence = ((order, line_of(order)) for order in sorted(turns, key=turns.__getitem__))
        self.timed += len(turns)
        return Retimer(plan, sequence, lines).tables

    def _ahead(self, order: str) -> list[str]:
        return [*self._last_frozen[self._old[order].line], *filter(None, [self._last_unmoved[order]])]

    @cached_property
    def _last_frozen(self) -> Mapping[str, Sequence[str]]:
        return {line: self._plan.rules.frozen(line)[-1:] for line in self._plan.tables}

    @cached_property
    def _last_unmoved(self) -> Mapping[str, str | None]:
        last: dict[str, str] = {}
        found = {}
        for order, was in self._old.items():
            found[order] = last.get(was.line)
            if order in self._plan.places and order not in self._moved:
                last[was.line] = order
        return found

    @cached_property
    def _turns(self) -> Mapping[str, float]:
        return {order: turn_of(self._plan, self._plan.places[order].slot) for order in self._plan.sequence}
