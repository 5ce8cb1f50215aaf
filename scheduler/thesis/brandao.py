"""`thesis`: the three phases of section 7.1.1. No move raises total lateness."""

import math
from collections.abc import Iterable
from functools import partial

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.thesis.phases import ThreePhases
from scheduler.thesis.shop import Shop, refuse_protection


class Brandao(ThreePhases):
    minds_dates = True

    def allocate(self) -> None:
        """By due date, then work: to the line that least raises the makespan, adds least setup, is least loaded."""
        shop, rules = self.shop, self.shop.rules

        def urgency(order: str) -> tuple[float, float]:
            return math.inf if (due := rules.due(order)) is None else due, rules.orders[order].work_minutes

        def burden(line: str, order: str, makespan: int) -> tuple[int, int, int]:
            load = shop.loads[line]
            finish = shop.load(line, [order], load).finish
            return max(finish, makespan), shop.setup(line, load.mounted, shop.family(order)), load.finish

        for order in sorted(shop.orders, key=urgency):
            line = min(shop.lines_for(order), key=partial(burden, order=order, makespan=shop.makespan()))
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
