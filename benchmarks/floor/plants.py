"""Three synthetic plants, with jobs of minutes, of days and of a week. Minutes are working minutes from the start."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from config.example import DAY_MINUTES, WORKDAYS, ShoeFactory, day_calendar

START = datetime(2027, 8, 2, tzinfo=UTC)
# Standards are too short by this much on average.
OVER = 1.1


@dataclass
class Order:
    id: str
    family: str
    comes: int
    due: int
    rate: float
    route: list[tuple[str | None, int]]  # each step's stage and standard minutes


@dataclass
class Shop:
    definition: dict[str, Any]
    job: int  # typical standard minutes
    counted: range  # orders that are due within it count
    orders: list[Order] = field(default_factory=list)

    def fill(
        self, draw: random.Random, every: float, lead: tuple[int, int], make: Callable[[], tuple[str, list[Any]]]
    ) -> "Shop":
        """Orders come one by one at random. Those from before the start are its opening book."""
        comes = -float(lead[1])
        while (comes := comes + draw.expovariate(1 / every)) < 2 * self.counted.stop:
            due, (family, route) = round(comes + draw.uniform(*lead)), make()
            if due >= lead[0]:
                rate = 40 if draw.random() < 0.15 else 10
                self.orders.append(Order(f"O{len(self.orders)}", family, max(round(comes), 0), due, rate, route))
        return self


def thesis(seed: int) -> Shop:
    """The thesis's factory of one-step orders, with a book that is known weeks ahead.

    It has no transfers, which the dispatch rules do not know. Its freeze of a day binds Lineshift alone.
    """
    factory, draw = ShoeFactory(seed), random.Random(seed)

    def make() -> tuple[str, list[Any]]:
        order = factory.order(START, (1, 1))
        return order["family"], [(None, order["work_minutes"])]

    definition = {key: value for key, value in factory.plant.items() if key != "transfers"}
    shop = Shop(definition, 840, range(5 * DAY_MINUTES, 35 * DAY_MINUTES))
    return shop.fill(draw, 840 * OVER / 13 / 0.75, (4 * DAY_MINUTES, 30 * DAY_MINUTES), make)


def print_shop(seed: int) -> Shop:
    """Two presses and two finishing lines, with jobs of half an hour that are due within hours."""
    draw = random.Random(seed)

    def make() -> tuple[str, list[Any]]:
        return draw.choice("AAABBCDE"), [(stage, round(draw.triangular(8, 62, 20))) for stage in ("press", "finish")]

    lines = [_line(stage, n, setup) for stage, setup in (("press", 10), ("finish", 4)) for n in (1, 2)]
    shop = Shop(_plant(lines, {"shifts": [{"days": WORKDAYS, "start": "06:00", "end": "20:00"}]}), 30, range(400, 2800))
    return shop.fill(draw, 30 * OVER / 2 / 0.72, (120, 480), make)


def toolroom(seed: int) -> Shop:
    """Six machines, with two to four jobs of about a week for each order, in any sequence."""
    draw, stages, week = random.Random(seed), [f"m{n}" for n in range(6)], 5 * DAY_MINUTES

    def make() -> tuple[str, list[Any]]:
        route = draw.sample(stages, draw.randint(2, 4))
        return draw.choice("ABCD"), [(stage, round(week * draw.uniform(0.3, 1.7))) for stage in route]

    shop = Shop(_plant([_line(stage, 1, 0) for stage in stages], day_calendar()), week, range(12 * week, 66 * week))
    return shop.fill(draw, 3 * week * OVER / 6 / 0.75, (6 * week, 16 * week), make)


SHOPS = {"thesis": thesis, "print shop": print_shop, "toolroom": toolroom}


def _line(stage: str, number: int, setup: int) -> dict[str, Any]:
    return {"id": f"{stage}-{number}", "stage": stage, "calendar": "day", "setups": {"default_minutes": setup}}


def _plant(lines: list[dict[str, Any]], calendar: dict[str, Any]) -> dict[str, Any]:
    return {"id": "floor", "calendars": {"day": calendar}, "lines": lines}
