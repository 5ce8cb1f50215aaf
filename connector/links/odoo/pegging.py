"""Decides which supply meets which demand, in the order of Odoo's forecast.

The forecast itself is not read. Among the planned orders it follows the dates that the link writes, so a plan that
read it would chase itself. What they share is therefore left for the search to hand out.
"""

from collections import defaultdict
from collections.abc import Container, Iterator

from connector.links.odoo.stock import Demand, Share, Stock, Supply

NOTHING = 1e-6


class Pegging:
    """Afterwards each demand has its shares, and each supply has `left` what nobody needs."""

    def __init__(self, stock: Stock, waiting: Container[int], begun: Container[int]):
        """Both are component moves of the planned orders, by whether their work order has begun."""
        self._stock = stock
        self._feeders: dict[int, set[int]] = defaultdict(set)
        demands = sorted(stock.demands.values(), key=lambda d: (d.move["id"] not in begun, *_turn(d)))
        for demand in demands:
            self._take(demand, stock.on_hand[demand.store], is_own=True, most=demand.reserved)
        for demand in demands:
            for supply in sorted(demand.linked, key=lambda supply: (supply.is_draft, supply.at)):
                self._take(demand, supply, is_own=True)
        # Others get what Odoo's forecast gives them. The planned orders then share the rest anew, by deadline.
        for demand in demands:
            self.serve(demand, is_own=demand.move["id"] not in waiting)
        ours = [demand for demand in demands if demand.move["id"] in waiting]
        for demand in ours:
            _give_back(demand)
        self._feeders.clear()
        for demand in ours:
            self._feeders[demand.order].update(makers(demand))
        for demand in sorted(ours, key=lambda d: (d.move["priority"] != "1", stock.needed_by(d.order), d.move["id"])):
            self.serve(demand, is_own=False)

    def serve(self, demand: Demand, *, is_own: bool) -> None:
        for supply in (self._stock.on_hand[demand.store], *self._stock.coming[demand.store]):
            if demand.lacking > NOTHING:
                self._take(demand, supply, is_own=is_own)

    def _take(self, demand: Demand, supply: Supply, *, is_own: bool, most: float = float("inf")) -> None:
        if (quantity := min(demand.lacking, supply.left, most)) <= NOTHING:
            return
        if demand.order in self._stock.planned:
            feeders = {each.maker for each in sources(supply) if each.maker}
            if demand.order in self._with_feeders(feeders):  # a by-product can lead in a circle
                return
            self._feeders[demand.order] |= feeders
        demand.shares.append(Share(supply, quantity, is_own))
        demand.lacking, supply.left = demand.lacking - quantity, supply.left - quantity

    def _with_feeders(self, orders: set[int]) -> set[int]:
        found, new = set[int](), orders
        while new:
            found |= new
            new = {feeder for order in new for feeder in self._feeders[order]} - found
        return found


def sources(supply: Supply) -> list[Supply]:
    """With all that it waits for in turn."""
    found = [supply]
    for each in found:  # which grows
        found += {s.supply: None for demand in each.behind for s in demand.shares if s.supply not in found}
    return found


def makers(demand: Demand) -> Iterator[int]:
    return (each.maker for share in demand.shares for each in sources(share.supply) if each.maker)


def _turn(demand: Demand) -> tuple[bool, str, int]:
    return demand.move["priority"] != "1", demand.move["date"], demand.move["id"]


def _give_back(demand: Demand) -> None:
    for share in (share for share in demand.shares if not share.is_own):
        share.supply.left += share.quantity
        demand.lacking += share.quantity
    demand.shares = [share for share in demand.shares if share.is_own]
