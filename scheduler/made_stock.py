"""Pegs needs to the orders that make the material. A peg shows as `after`, and smaller `needs` and `makes`."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from heapq import heapify, heappop, heappush

from scheduler.fields import exact
from scheduler.orders import Order
from scheduler.plant import Plant
from scheduler.routing import earliest_dues, last_steps


def with_makers_named(
    orders: list[Order], plant: Plant, supply: Mapping[str, Fraction], running: Container[str]
) -> list[Order]:
    """`supply` is each material's stock and deliveries. Given its own result, it changes nothing."""
    # A peg makes its maker more urgent, which can change who gets what is left.
    while pegged := _Pegging(orders, plant, supply, running).run():
        orders = pegged
    return orders


class _Pegging:
    def __init__(self, orders: list[Order], plant: Plant, supply: Mapping[str, Fraction], running: Container[str]):
        self.orders, self.plant, self.running = {order.id: order for order in orders}, plant, running
        dues = {order.id: int(order.due.timestamp()) for order in orders if order.due}
        self.needed_by = defaultdict[str, float](lambda: math.inf)
        self.needed_by.update(earliest_dues(dues, {order.id: order.after for order in orders if order.after}))
        self.steps: dict[str, list[Order]] = defaultdict(list)
        for order in orders:
            self.steps[order.whole].append(order)
        # By material, what each maker has left to give, in the order in which they are asked.
        self.made: dict[str, dict[str, Fraction]] = defaultdict(dict)
        for order in sorted((order for order in orders if order.makes), key=self._turn_as_maker):
            for name, quantity in (order.makes or {}).items():
                self.made[name][order.id] = exact(quantity)
        self.left = {name: supply.get(name, Fraction()) for name in self.made}

    def run(self) -> list[Order] | None:
        """None where no need is pegged."""
        waiting = {order.id for order in self.orders.values() if self._claims(order)}
        turns, changed = [(self.needed_by[order], order) for order in waiting], False
        heapify(turns)
        while turns:
            needed_by, order = heappop(turns)
            if order not in waiting:
                continue
            waiting.remove(order)
            makers = self._claim(self.orders[order])
            changed |= bool(makers)
            for other in self._with_earlier(makers) & waiting:
                heappush(turns, (needed_by, other))
        return list(self.orders.values()) if changed else None

    def _turn_as_maker(self, order: Order) -> tuple[bool, float, bool, str]:
        return not self._can_run(order), self.needed_by[order.id], order.id not in self.running, order.id

    def _can_run(self, order: Order) -> bool:
        return order.id in self.running or any(map(order.may_run_on, self.plant.lines))

    def _claims(self, order: Order) -> bool:
        is_wanting = not self.made.keys().isdisjoint(order.needs or ())
        return is_wanting and order.id not in self.running and self._can_run(order)

    def _claim(self, order: Order) -> list[str]:
        """Gives the steps that the order now waits for. A claim that does not fit takes nothing."""
        needs = {name: exact(need) for name, need in (order.needs or {}).items() if name in self.made}
        from_stock = {name: min(need, self.left[name]) for name, need in needs.items()}
        pegs = {name: self._pegs(order, name, need - from_stock[name]) for name, need in needs.items()}
        if any(from_stock[name] + sum(pegs[name].values()) < need for name, need in needs.items()):
            return []
        for name, shares in pegs.items():
            self.left[name] -= from_stock[name]
            for maker, share in shares.items():
                self.made[name][maker] -= share
                makes = _with(self.orders[maker].makes, {name: self.made[name][maker]})
                self.orders[maker] = self.orders[maker].model_copy(update={"makes": makes})
        makers = [step for shares in pegs.values() for maker in shares for step in self._ends_of(maker)]
        if makers:
            changes: dict[str, object] = {"after": list(dict.fromkeys([*(order.after or ()), *makers]))}
            changes["needs"] = _with(order.needs, from_stock)
            if order.transfer_quantity or order.overlap_minutes:
                changes["overlap_minutes"] = 0  # one figure serves all earlier steps, and stock comes only at an end
            self.orders[order.id] = order.model_copy(update=changes)
        return makers

    def _pegs(self, order: Order, material: str, lacking: Fraction) -> dict[str, Fraction]:
        shares = {}
        for maker, spare in self.made[material].items():
            if not lacking:
                break
            if spare and order.id not in self._with_earlier(self._ends_of(maker)):
                shares[maker] = min(spare, lacking)
                lacking -= shares[maker]
        return shares

    def _ends_of(self, maker: str) -> list[str]:
        """What an order makes is there once all its last steps have ended."""
        last = last_steps(self.steps[self.orders[maker].whole])
        return last if maker == last[-1] else [maker]

    def _with_earlier(self, names: Iterable[str]) -> set[str]:
        found, open_ends = set(), list(names)
        while open_ends:
            if (name := open_ends.pop()) in self.orders and name not in found:
                found.add(name)
                open_ends += self.orders[name].after or ()
        return found


def _with(amounts: Mapping[str, float] | None, changes: Mapping[str, Fraction]) -> dict[str, float] | None:
    merged = {**(amounts or {}), **{name: float(amount) for name, amount in changes.items()}}
    return {name: amount for name, amount in merged.items() if amount} or None
