"""The tools and the stock that can run short. Where there is enough for all at once, they hold nobody up."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import datetime
from fractions import Fraction
from itertools import accumulate

from scheduler.fields import exact
from scheduler.orders import OrderFields
from scheduler.plant import Plant
from scheduler.snapshot import Receipt, Snapshot
from scheduler.validation import likely_fix


class Stock:
    """One material's receipts, in the order in which they come."""

    def __init__(self, receipts: Iterable[Receipt], minute: Callable[[datetime], int]):
        timed = sorted(((max(minute(r.at), 0) if r.at else 0, r) for r in receipts), key=lambda pair: pair[0])
        self.minutes, self.receipts = [0, *(at for at, _ in timed)], [None, *(receipt for _, receipt in timed)]
        self.totals = [Fraction(), *accumulate(exact(receipt.quantity) for _, receipt in timed)]

    def covering(self, quantity: Fraction) -> int:
        """The number of the first receipt with which so much has come."""
        return bisect_left(self.totals, quantity)

    def has(self, quantity: Fraction, minute: int) -> bool:
        return quantity <= self.totals[-1] and self.minutes[self.covering(quantity)] <= minute


class Supplies:
    def __init__(self, snapshot: Snapshot, running: Callable[[str], bool], minute: Callable[[datetime], int]):
        copies = snapshot.plant.tools
        users = Counter(tool for order in snapshot.orders for tool in order.tools or () if tool in copies)
        self.copies = {tool: copies[tool] for tool, count in users.items() if count > copies[tool]}
        self.tools = {
            order.id: scarce
            for order in snapshot.orders
            if order.tools and (scarce := [tool for tool in order.tools if tool in self.copies])
        }
        wanted = {
            order.id: {name: exact(need) for name, need in order.needs.items() if need and name in snapshot.stock}
            for order in snapshot.orders
            if order.needs and not running(order.id)
        }
        self.demand: dict[str, Fraction] = {}
        for needs in wanted.values():
            for name, need in needs.items():
                self.demand[name] = self.demand.get(name, 0) + need
        counted = {name: Stock(snapshot.stock[name], minute) for name in self.demand}
        self.stock = {name: stock for name, stock in counted.items() if not stock.has(self.demand[name], 0)}
        self.needs = {
            order: short
            for order, needs in wanted.items()
            if (short := {name: need for name, need in needs.items() if name in self.stock})
        }

    def lacking(self, order: str) -> list[str]:
        """The tools of which the order needs more copies than there are."""
        tools = self.tools.get(order, [])
        return [tool for tool in tools if tools.count(tool) > self.copies[tool]]


def uncounted_tools(plant: Plant, orders: Iterable[OrderFields]) -> list[str]:
    """A warning for each tool that the orders use and the plant does not count."""
    warnings = []
    for tool in dict.fromkeys(tool for order in orders for tool in order.tools or () if tool not in plant.tools):
        spelt = {name.lower(): name for name in plant.tools}
        fix = f"; did you mean {spelt[close]!r}?" if (close := likely_fix(tool, spelt)) else ""
        warnings.append(f"tool {tool!r} is not in the plant's tools, so it counts as unlimited{fix}")
    return warnings
