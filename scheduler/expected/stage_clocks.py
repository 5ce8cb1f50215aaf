"""Working time for orders whose line is not settled."""

from collections import defaultdict
from fractions import Fraction

from scheduler.constraints import Constraints
from scheduler.fields import DAY
from scheduler.worktime import Clock

_COMPARED = 28 * DAY


class StageClocks:
    """A stage works the hours of its most open calendar and all its lines' overtime. Stops are left out."""

    def __init__(self, rules: Constraints):
        self._rules = rules
        self._of_stage: dict[str | None, Clock] = {}
        self._shared: dict[object, Clock] = {}
        self._ready: dict[str, int] = {}
        stocked = _stocked(rules)
        for name, order in rules.orders.items():
            ready = max(rules.released(name), rules.supplied(name), stocked.get(name, 0))
            if ready > 0 and not rules.running(name):
                self._ready[order.whole] = max(ready, self._ready.get(order.whole, 0))
        # An order that is fed by another, as with stock that the plant makes, waits for what that one waits for.
        fed = defaultdict(set)
        for name, order in rules.orders.items() if self._ready else ():
            for step in rules.earlier(name):
                fed[rules.orders[step].whole].add(order.whole)
        waiting = sorted(self._ready, key=self._ready.__getitem__)
        while waiting:
            for other in fed[whole := waiting.pop()]:
                if self._ready.get(other, 0) < self._ready[whole]:
                    self._ready[other] = self._ready[whole]
                    waiting.append(other)

    def origin(self, order: str) -> int:
        """The worked minute from which its end is uncertain. Waiting for a release or a delivery adds no doubt."""
        return self.of(order).worked_by(self._ready.get(self._rules.orders[order].whole, 0))

    def of(self, order: str) -> Clock:
        rules, stage = self._rules, self._rules.orders[order].stage
        if stage not in self._of_stage:
            lines = [line for line in rules.lines.values() if line.stage == stage]
            overtime = tuple(span for line in lines for span in rules.overtime[line.id])
            clocks = [self._clock(name, overtime) for name in dict.fromkeys(line.calendar for line in lines)]
            working = [clock for clock in clocks if clock.holds(_COMPARED)] or [self._clock(None, ())]
            self._of_stage[stage] = max(working, key=lambda clock: clock.worked_by(_COMPARED))
        return self._of_stage[stage]

    def _clock(self, calendar: str | None, overtime: tuple[tuple[int, int], ...]) -> Clock:
        if (calendar, overtime) not in self._shared:
            self._shared[calendar, overtime] = Clock(self._rules.shifts[calendar], (), overtime)
        return self._shared[calendar, overtime]


def _stocked(rules: Constraints) -> dict[str, int]:
    """When scarce stock is there for each order, if the most urgent take it first."""
    taken, minutes = defaultdict[str, Fraction](Fraction), {}
    for order in sorted(rules.supplies.needs, key=lambda order: (rules.needed_by[order], order)):
        needs, stock = rules.needs(order), rules.supplies.stock
        if all(taken[name] + need <= stock[name].totals[-1] for name, need in needs.items()):
            for name, need in needs.items():
                taken[name] += need
            minutes[order] = max(stock[name].minutes[stock[name].covering(taken[name])] for name in needs)
    return minutes
