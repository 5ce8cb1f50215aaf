"""Locks, as prices so high that no search breaks one by choice. One that cannot be kept is missed by least."""

from scheduler.fields import DAY
from scheduler.locks import locked_behind, locked_starts
from scheduler.rules import Rules

MARGIN = 100
PLACE_IN_MINUTES = 30 * DAY


class LockPrices:
    def __init__(self, rules: Rules):
        self._rules, self._starts, self.behind = rules, locked_starts(rules), locked_behind(rules)
        self._minute = MARGIN * _dearest_minute(rules) if rules.locks else 0.0
        self.place = self._minute * PLACE_IN_MINUTES * bool(self.behind)

    def shift(self, order: str) -> tuple[int, float]:
        """The start from which the order's shift is counted, and the price of each minute."""
        if order in self._starts:
            return max(self._starts[order], 0), self._minute
        was = self._rules.current.get(order)
        return (self._rules.planned_start[was.order], self._rules.plant.costs.shift_per_day / DAY) if was else (0, 0.0)


def _dearest_minute(rules: Rules) -> float:
    """A minute's delay of the whole plant, and a move's fees."""
    costs = rules.plant.costs
    per_day = costs.makespan_per_day + sum(rules.late_per_day(order) + costs.shift_per_day for order in rules.orders)
    return (per_day / DAY + costs.move + costs.setup_per_hour + rules.plant.transfers.default.cost) or 1.0
