"""`muller`: Müller's algorithm of 1993, as Annex 1 of the thesis gives it. It knows no due dates."""

import math
import random
from collections.abc import Iterable
from functools import cache
from heapq import nsmallest

from scheduler.budget import Budget, Found
from scheduler.errors import Refused
from scheduler.rules import Rules
from scheduler.thesis.phases import ThreePhases
from scheduler.thesis.shop import Shop, refuse_protection

# p and q in the annex, which leaves their values open.
GLOBAL_NEIGHBOURS = 10
LOCAL_NEIGHBOURS = 3
MOST_ORDERS = 1_000


class Muller(ThreePhases):
    minds_dates = False

    def __init__(self, shop: Shop, budget: Budget):
        super().__init__(shop, budget)
        self._random = random.Random(budget.seed)
        self._shuffled = self._random.sample(shop.orders, len(shop.orders))  # breaks ties between equal setups
        self._global_neighbours = cache(self._find_global_neighbours)

    def allocate(self) -> None:
        """One order at random on each line; then each other where the makespan grows least."""
        shop, waiting = self.shop, list(self._shuffled)
        for line in shop.queues:
            if first := next((order for order in waiting if line in shop.lines_for(order)), None):
                waiting.remove(first)
                shop.put(line, [first])
        for order in waiting:
            makespan = shop.makespan()
            offers = [
                (
                    max(best[0].finish, makespan),
                    best[0].finish - shop.loads[line].finish,
                    best[0].finish,
                    line,
                    best[1],
                )
                for line in shop.lines_for(order)
                if (best := self.best_insertion(line, shop.queues[line], order, math.inf))
            ]
            *_, line, queue = min(offers)
            shop.put(line, queue)

    def holds_neighbour(self, line: str, order: str) -> bool:
        return not self._global_neighbours(order).isdisjoint(self.shop.queues[line])

    def positions(self, line: str, queue: list[str], order: str) -> Iterable[int]:
        """After one of the order's q local predecessors, or before one of its q local successors."""
        shop, family, places = self.shop, self.shop.family(order), range(len(queue))
        predecessors = nsmallest(
            LOCAL_NEIGHBOURS, places, key=lambda n: shop.setup(line, shop.family(queue[n]), family)
        )
        successors = nsmallest(LOCAL_NEIGHBOURS, places, key=lambda n: shop.setup(line, family, shop.family(queue[n])))
        return sorted({*(n + 1 for n in predecessors), *successors}) or [0]

    def goes_on(self, shortened: str) -> bool:
        return self.shop.most_loaded() != shortened

    def _find_global_neighbours(self, order: str) -> frozenset[str]:
        """The p orders with the shortest setup before this one, and the p after it, on any line."""
        shop, family = self.shop, self.shop.family(order)
        lines, others = shop.lines_for(order), [other for other in self._shuffled if other != order]
        families = {shop.family(other) for other in others}
        before = {other: min(shop.setup(line, other, family) for line in lines) for other in families}
        after = {other: min(shop.setup(line, family, other) for line in lines) for other in families}
        predecessors = nsmallest(GLOBAL_NEIGHBOURS, others, key=lambda other: before[shop.family(other)])
        successors = nsmallest(GLOBAL_NEIGHBOURS, others, key=lambda other: after[shop.family(other)])
        return frozenset(predecessors + successors)


def search(rules: Rules, budget: Budget) -> Found:
    if len(rules.orders) > MOST_ORDERS:
        raise Refused(f"muller takes at most {MOST_ORDERS} orders, not {len(rules.orders)}")
    shop = Shop(rules)
    refuse_protection(shop, "muller", minds_dates=False)
    return Muller(shop, budget).run()
