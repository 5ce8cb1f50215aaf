"""A simulated ERP and shop floor. They take turns at the four events, aimed at the plan as it stands."""

import random
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from config.example import ShoeFactory
from scheduler import Result, Snapshot

News = tuple[str, dict[str, Any]]

ORDERS = 450


class ShopFloor:
    def __init__(self, factory: ShoeFactory, seed: int):
        self._factory, self._random, self._turn = factory, random.Random(seed), -1
        self.plant = factory.plant
        self.description = f"{ORDERS} orders, {len(self.plant['lines'])} lines, {len(factory.units)} units"

    def opening(self, now: datetime) -> list[News]:
        created = [("order-created", order) for order in self._factory.orders(now, ORDERS)]
        return [("plant-changed", {"definition": self.plant}), *created]

    def next_event(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        self._turn += 1
        makers: list[Callable[[datetime, Snapshot, Result], News]] = [
            self._breakdown,
            self._rush_order,
            self._late_material,
            self._delay,
        ]
        return (
            makers[self._turn % len(makers)](now, snapshot, result)
            if result.assignments
            else self._rush_order(now, snapshot, result)
        )

    def _rush_order(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        return "order-created", self._factory.order(now, (4, 12)) | {"late_per_day": 40}

    def _breakdown(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        until = max(now, min(placed.start for placed in result.assignments)) + timedelta(
            hours=self._random.randint(6, 72)
        )
        return "machine-down", {"line": self._random.choice(snapshot.plant.lines).id, "until": _whole(until)}

    def _late_material(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        needs = {order.id: order.materials for order in snapshot.orders}
        soon = sorted(
            (placed.start, name) for placed in result.assignments for name in needs[placed.order] if placed.start > now
        )
        if not soon:
            return self._delay(now, snapshot, result)
        start, material = self._random.choice(soon[:30])
        return "material-late", {
            "material": material,
            "available_at": _whole(start + timedelta(self._random.randint(1, 5))),
        }

    def _delay(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        ahead = {placed.line: placed.order for placed in reversed(result.assignments) if placed.end > now}
        order = self._random.choice(list(ahead.values()) or [result.assignments[0].order])
        return "production-delay", {"order": order, "delay_minutes": 30 * self._random.randint(2, 16)}


def _whole(moment: datetime) -> str:
    return moment.replace(minute=0, second=0, microsecond=0).isoformat()
