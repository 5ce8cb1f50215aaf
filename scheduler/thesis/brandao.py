"""`thesis`: the three phases of section 7.1.1. No move raises total lateness."""

import math
from collections.abc import Iterable

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.thesis.phases import ThreePhases
from scheduler.thesis.shop import Shop, refuse_protection


class Brandao(ThreePhases):
    minds_dates = True

    def allocate(self) -> None:
        """By due date, then work: to the least loaded of the lines on which it adds least setup."""
        shop, rules = self.shop, self.shop.rules

        def urgency(order: str) -> tuple[float, float]:
            return math.inf if (due := rules.due(order)) is None else due, rules.orders[order].work_minutes

        def burden(line: str, order: str) -> tuple[int, int]:
            last = shop.family_before(line, shop.queues[line], len(shop.queues[line]))
            return shop.setup(line, last, shop.family(order)), shop.loads[line].finish

        for order in sorted(shop.orders, key=urgency):
            line = min(shop.lines_for(order), key=lambda line: burden(line, order))
            shop.put(line, [*shop.queues[line], order])

    def holds_neighbour(self, line: str, order: str) -> bool:
        """An order "of the same construction", which here is one that needs no setup between them."""
        shop, family = self.shop, self.shop.family(order)
        families = {shop.family(other) for other in shop.queues[line]}
        return any(shop.setup(line, other, family) == 0 or shop.setup(line, family, other) == 0 for other in families)

    def positions(self, line: str, queue: list[str], order: str) -> Iterable[int]:
        return range(len(queue) + 1)

    def goes_on(self, shortened: str) -> bool:
        return True


def search(rules: Rules, budget: Budget) -> Found:
    shop = Shop(rules)
    refuse_protection(shop, "thesis", minds_dates=True)
    return Brandao(shop, budget).run()
