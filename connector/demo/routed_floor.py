"""The routed factory's ERP and shop floor. They take turns at every kind of event, aimed at the plan as it stands."""

import itertools
import math
import random
from collections.abc import Iterator
from datetime import datetime, timedelta

from config.example import at_hour
from config.routed_example import PAIRS, RoutedShoeFactory
from connector.demo.floor import News
from scheduler import Result, Snapshot
from scheduler.orders import Order
from scheduler.result import Assignment

FEWEST_STEPS = 30  # with less in the plan there is nothing to aim at, so the ERP sends orders


class RoutedFloor:
    """Each story yields its events one at a time, and sees the plan anew after each."""

    _now: datetime
    _snapshot: Snapshot
    _result: Result

    def __init__(self, factory: RoutedShoeFactory, seed: int, orders: int = 150):
        self._factory, self._random, self._orders = factory, random.Random(seed), orders
        self._serial = itertools.count(1)
        stories = (self._disturbances, self._one_step, self._supplies, self._hours, self._order_book, self._planner)
        self._events = (news for story in itertools.cycle(stories) for news in story())
        self.plant = factory.plant
        self.description = (
            f"{orders} orders to cut, stitch and assemble on {len(self.plant['lines'])} lines, "
            f"with {sum(self.plant['tools'].values())} sets of lasts and counted leather"
        )

    def opening(self, now: datetime) -> list[News]:
        orders = self._factory.orders(now, self._orders)
        created = [("order-created", order) for order in orders]
        return [("plant-changed", {"definition": self.plant}), *self._factory.stock_events(now, orders), *created]

    def next_event(self, now: datetime, snapshot: Snapshot, result: Result) -> News:
        self._now, self._snapshot, self._result = now, snapshot, result
        if len(result.assignments) < FEWEST_STEPS:
            return "order-created", self._factory.order(now, (10, 30))
        return next(self._events)

    def _disturbances(self) -> Iterator[News]:
        _, placed = self._random.choice(self._waiting("stitching")[:5])
        yield "machine-down", {"line": placed.line, "until": at_hour(placed.start, self._random.randint(1, 3), 13)}
        yield "order-created", self._factory.order(self._now, (5, 9)) | {"late_per_day": 40}
        coming = [(r.at, name, r.delivery) for name, stock in self._snapshot.stock.items() for r in stock if r.at]
        if coming:
            at, leather, delivery = min(coming, key=lambda receipt: receipt[0])
            yield "material-late", {"material": leather, "delivery": delivery, "available_at": at_hour(at, 2, 7)}
        step, _ = self._waiting("cutting")[0]
        yield "production-delay", {"order": step.id, "delay_minutes": 30 * self._random.randint(2, 8)}
        yield "machine-up", {"line": placed.line}

    def _one_step(self) -> Iterator[News]:
        step, placed = self._waiting("cutting")[0]
        yield "order-started", {"order": step.id, "line": placed.line}
        yield "order-progressed", {"order": step.id, "quantity_done": math.ceil((step.quantity or 0) / 3)}
        yield "order-paused", {"order": step.id}
        yield "order-completed", {"order": step.id}
        yield "order-reopened", {"order": step.id, "remaining_minutes": 45}

    def _supplies(self) -> Iterator[News]:
        lasts, usual = self._random.choice(list(self.plant["tools"].items()))
        yield "tool-changed", {"tool": lasts, "copies": usual + (self._snapshot.plant.tools[lasts] == usual)}
        leather = self._random.choice(self._factory.materials)
        on_hand = sum(receipt.quantity for receipt in self._snapshot.stock.get(leather, ()) if not receipt.at)
        yield "stock-counted", {"material": leather, "quantity": math.floor(on_hand * 0.8)}
        delivery = {"material": leather, "delivery": f"{leather}-extra-{next(self._serial)}"}
        yield "delivery-expected", delivery | {"quantity": PAIRS, "available_at": at_hour(self._now, 3, 7)}
        yield "material-arrived", delivery

    def _hours(self) -> Iterator[News]:
        saturday = 7 - (self._now.weekday() + 2) % 7
        overtime = {"line": self._waiting("assembly")[0][1].line, "from": at_hour(self._now, saturday, 7)}
        yield "overtime-added", overtime | {"until": at_hour(self._now, saturday, 12)}
        stop = {"line": self._waiting("stitching")[0][1].line, "from": at_hour(self._now, saturday + 2, 7)}
        yield "machine-down", stop | {"until": at_hour(self._now, saturday + 3, 7)}
        yield "stop-cancelled", stop
        yield "overtime-cancelled", overtime

    def _order_book(self) -> Iterator[News]:
        slack = [(step.due - placed.end, step, placed) for step, placed in self._waiting("assembly") if step.due]
        _, tightest, placed = min(slack, key=lambda entry: entry[0])
        yield "order-changed", {"id": tightest.whole, "due": at_hour(placed.end + timedelta(1), 2, 18)}
        step, placed = self._random.choice(self._waiting("stitching"))
        others = [line.id for line in self._snapshot.plant.lines if step.may_run_on(line) and line.id != placed.line]
        yield "order-changed", {"id": step.id, "lines": [self._random.choice(others or [placed.line])]}
        step, _ = max(self._waiting("cutting")[-10:], key=lambda pair: pair[0].quantity or 0)
        part, renamed = (f"P{next(self._serial):05}" for _ in range(2))
        yield "order-split", {"order": step.whole, "parts": [{"id": part, "quantity": (step.quantity or 0) // 2}]}
        yield "order-renamed", {"order": part, "to": renamed}
        yield "order-cancelled", {"order": renamed}
        yield "orders-imported", {"orders": [self._factory.order(self._now, (20, 40)) for _ in range(2)]}
        yield "plant-changed", {"definition": self.plant | {"freeze_minutes": self._random.choice([120, 360, 480])}}

    def _planner(self) -> Iterator[News]:
        step, placed = self._waiting("cutting")[-1]
        yield "order-placed", {"order": step.id, "line": placed.line, "start": placed.start.isoformat()}
        yield "order-unlocked", {"order": step.id}
        yield "order-held", {"order": step.whole}
        yield "order-released", {"order": step.whole}

    def _waiting(self, stage: str) -> list[tuple[Order, Assignment]]:
        """The stage's steps that have not begun, the soonest first; failing those, any stage's."""
        steps = {order.id: order for order in self._snapshot.orders}
        running = {entry.order for entry in self._snapshot.current if entry.remaining_minutes is not None}
        by_start = sorted(self._result.assignments, key=lambda placed: placed.start)
        waiting = [(steps[placed.order], placed) for placed in by_start if placed.order not in running]
        return [pair for pair in waiting if pair[0].stage == stage] or waiting
