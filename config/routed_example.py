"""A synthetic shoe factory with routings, few lasts and counted leather. All of its data is made up."""

import math
import random
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from config.example import DAY_MINUTES, STYLES, ZONE, at_hour, day_calendar, style_of
from scheduler.snapshot import Snapshot


class Stage(NamedTuple):
    name: str
    step: str
    share: float  # of the lines, and so of the work
    fixed_minutes: int
    setup_minutes: int


STAGES = (
    Stage("cutting", "cut", 3 / 13, 20, 20),
    Stage("stitching", "stitch", 6 / 13, 30, 60),
    Stage("assembly", "assemble", 4 / 13, 15, 90),
)
LEATHERS = ("leather-black", "leather-brown", "leather-tan")
PAIRS, MINUTES_A_PAIR = 300, 4.4  # of the average order, over all its steps
CEMENT_MINUTES = 240  # an upper's cement dries before it is lasted
LOAD = 0.7  # the share of the lines' time that the orders fill, before setups
FIRST_DUE_DAYS = 6
LEATHER_LEAD_DAYS = 6  # the least time between an order's leather and its due date


class RoutedShoeFactory:
    """Draws a plant, then orders that fit it, then their leather. One seed gives one factory.

    An order has three steps, and 13 lines take 150 orders; so 4,500 steps are `lines=130` and 1,500 orders.
    """

    def __init__(self, seed: int = 1, lines: int = 13, plant: str = "shoes"):
        self._random = random.Random(seed)
        self._numbered = 0
        self.units = [f"U{n + 1}" for n in range(max(1, round(lines * 3 / 13)))]
        self.families = [f"{style}-{n + 1}" for n in range(2 + lines // 26) for style in STYLES]
        self._random.shuffle(self.families)
        self._demand = [1 / (rank + 4) for rank in range(len(self.families))]
        self.materials = list(LEATHERS)
        self.plant = self._plant(plant, lines)

    def order(self, now: datetime, days: tuple[int, int]) -> dict[str, Any]:
        """The data of an order-created, due within this range of days. Its product supplies the steps."""
        draw, self._numbered = self._random, self._numbered + 1
        order = {
            "id": f"S{self._numbered:05}",
            "product": draw.choices(self.families, self._demand)[0].upper(),
            "quantity": 12 * (5 + round(draw.gammavariate(4, (PAIRS / 12 - 5) / 4))),  # in cases of a dozen
            "due": at_hour(now, draw.randint(*days), 18),
        }
        return order | ({"late_per_day": 40} if draw.random() < 0.1 else {})

    def days_for(self, orders: int) -> int:
        """Calendar days over which this many orders load the plant as it is used to."""
        minutes = PAIRS * MINUTES_A_PAIR + sum(stage.fixed_minutes for stage in STAGES)
        return max(7, round(orders * minutes / (len(self.plant["lines"]) * DAY_MINUTES * 5 / 7) / LOAD))

    def orders(self, now: datetime, count: int) -> list[dict[str, Any]]:
        return [self.order(now, (FIRST_DUE_DAYS, self.days_for(count) + FIRST_DUE_DAYS)) for _ in range(count)]

    def stock(self, now: datetime, orders: Sequence[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
        """As a snapshot holds it. Leather comes weekly, just in time, and the last delivery has some to spare."""
        return {leather: self._receipts(now, leather, orders) for leather in LEATHERS}

    def stock_events(self, now: datetime, orders: Sequence[dict[str, Any]]) -> list[tuple[str, dict[str, Any]]]:
        """The same stock, as each event's type and data."""
        events = []
        for leather, (on_hand, *deliveries) in self.stock(now, orders).items():
            events.append(("stock-counted", {"material": leather} | on_hand))
            for coming in deliveries:
                data = {"delivery": coming["delivery"], "quantity": coming["quantity"], "available_at": coming["at"]}
                events.append(("delivery-expected", {"material": leather} | data))
        return events

    def snapshot(self, now: datetime, orders: int = 150) -> Snapshot:
        book = self.orders(now, orders)
        return Snapshot.model_validate(
            {"now": now, "plant": self.plant, "orders": book, "stock": self.stock(now, book)}
        )

    def _receipts(self, now: datetime, leather: str, orders: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        weeks = {0: 0.0}
        for order in orders:
            if each := self.plant["products"][order["product"]]["steps"][0]["needs"].get(leather):
                days = (datetime.fromisoformat(order["due"]).timestamp() - now.timestamp()) / 86_400
                week = max(0, int(days - LEATHER_LEAD_DAYS) // 7)
                weeks[week] = weeks.get(week, 0) + each * order["quantity"]
        weeks[max(weeks) + 1] = sum(weeks.values()) / 4 + PAIRS
        return [
            {"quantity": math.ceil(weeks[week])}
            | ({"at": at_hour(now, 7 * week, 7), "delivery": f"{leather}-{week}"} if week else {})
            for week in sorted(weeks)
        ]

    def _plant(self, name: str, lines: int) -> dict[str, Any]:
        counts = {stage: max(1, round(lines * stage.share)) for stage in STAGES}
        shares = dict.fromkeys(STYLES, 0.0)
        for family, demand in zip(self.families, self._demand, strict=True):
            shares[style_of(family)] += demand / sum(self._demand)
        return {
            "id": name,
            "timezone": ZONE,
            "calendars": {"day": day_calendar()},
            "lines": [self._line(stage, n, count) for stage, count in counts.items() for n in range(count)],
            "products": {family.upper(): self._product(family, n) for n, family in enumerate(self.families)},
            "tools": {f"lasts-{style}": math.ceil(share * counts[STAGES[-1]]) for style, share in shares.items()},
            "transfers": {"default": {"cost": 1, "minutes": 120}},
            "freeze_minutes": 240,
        }

    def _line(self, stage: Stage, number: int, count: int) -> dict[str, Any]:
        draw = self._random
        return {
            "id": f"{stage.name[0].upper()}{number + 1:02}",
            "stage": stage.name,
            "unit": self.units[number * len(self.units) // count],
            "calendar": "day",
            "skills": {family: draw.choice([0.85, 1.1, 1.2]) for family in draw.sample(self.families, 4)},
            "mounted": draw.choice(self.families),
            "setups": {"default_minutes": stage.setup_minutes},
        }

    def _product(self, family: str, rank: int) -> dict[str, Any]:
        draw = self._random
        cut, stitch, assemble = (
            {
                "id": stage.step,
                "stage": stage.name,
                "minutes_per_unit": round(MINUTES_A_PAIR * stage.share * draw.uniform(0.8, 1.2), 2),
                "fixed_minutes": stage.fixed_minutes,
            }
            for stage in STAGES
        )
        cut["needs"] = {LEATHERS[rank % len(LEATHERS)]: draw.choice([0.125, 0.25, 0.375])}  # square metres a pair
        assemble |= {"wait_minutes": CEMENT_MINUTES, "tools": [f"lasts-{style_of(family)}"]}
        return {"family": family, "steps": [cut, stitch, assemble]}
