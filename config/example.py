"""A synthetic shoe factory of the size that Brandão's thesis describes. All of its data is made up."""

import random
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from scheduler.snapshot import Snapshot

ZONE = "America/Sao_Paulo"
STYLES = ("boot", "sandal", "loafer", "trainer", "pump", "oxford")
SUPPLIES = ("leather", "soles", "lining", "heels", "laces", "buckles")
WORKDAYS = ["mon", "tue", "wed", "thu", "fri"]
SHIFTS = [("07:00", "11:30"), ("13:00", "17:18")]
DAY_MINUTES = 528
LOAD = 0.8  # the share of the lines' time that the orders fill, before setups


class ShoeFactory:
    """Draws a plant, then orders that fit it. One seed gives one factory."""

    def __init__(self, seed: int = 1, lines: int = 13, plant: str = "shoes"):
        self._random = random.Random(seed)
        self._numbered = 0
        units = [f"U{n + 1}" for n in range(max(1, round(lines * 6 / 13)))]
        self.families = [f"{style}-{n + 1}" for n in range(4 + lines // 13) for style in STYLES]
        self._random.shuffle(self.families)
        self.materials = [f"{supply}-{n + 1}" for n in range(1 + lines // 2) for supply in SUPPLIES]
        self.units = units
        self.plant = self._plant(plant, lines)

    def order(self, now: datetime, days: tuple[int, int]) -> dict[str, Any]:
        """A new order, due within this range of days. A few families take most of the orders."""
        draw, self._numbered = self._random, self._numbered + 1
        family = draw.choices(self.families, [1 / (rank + 2) for rank in range(len(self.families))])[0]
        due = at_hour(now, draw.randint(*days), 18)
        order = {
            "id": f"S{self._numbered:05}",
            "family": family,
            "work_minutes": round(draw.gammavariate(3, 260)) + 60,
            "due": due,
        }
        if draw.random() < 0.5:
            order["materials"] = [draw.choice(self.materials)]
        if draw.random() < 0.25:
            order["unit"] = draw.choice(self.units)
        if draw.random() < 0.1:
            order["late_per_day"] = 40
        return order

    def days_for(self, orders: int) -> int:
        """Calendar days over which this many orders load the plant as it is used to."""
        return max(7, round(orders * 840 / (len(self.plant["lines"]) * DAY_MINUTES * 5 / 7) / LOAD))

    def orders(self, now: datetime, count: int) -> list[dict[str, Any]]:
        return [self.order(now, (5, self.days_for(count) + 5)) for _ in range(count)]

    def snapshot(self, now: datetime, orders: int = 450) -> Snapshot:
        return Snapshot.model_validate({"now": now, "plant": self.plant, "orders": self.orders(now, orders)})

    def _plant(self, name: str, lines: int) -> dict[str, Any]:
        draw = self._random
        skills = {
            unit: {family: draw.choice([0.85, 1.1, 1.2]) for family in draw.sample(self.families, 8)}
            for unit in self.units
        }
        return {
            "id": name,
            "timezone": ZONE,
            "calendars": {"day": day_calendar()},
            "lines": [
                {
                    "id": f"L{n + 1:02}",
                    "unit": (unit := self.units[n * len(self.units) // lines]),
                    "calendar": "day",
                    "skills": skills[unit],
                    "mounted": draw.choice(self.families),
                }
                for n in range(lines)
            ],
            "setups": {
                "default_minutes": DAY_MINUTES,
                "matrix": {  # another model of the same style needs only new lasts
                    before: {
                        after: 150 for after in self.families if after != before and style_of(after) == style_of(before)
                    }
                    for before in self.families
                },
            },
            "transfers": {"default": {"cost": 6, "minutes": 1440}},
            "freeze_minutes": 1440,
        }


def day_calendar() -> dict[str, Any]:
    return {"shifts": [{"days": WORKDAYS, "start": a, "end": b} for a, b in SHIFTS], "country": "BR"}


def at_hour(now: datetime, days_ahead: int, hour: int) -> str:
    day = now.astimezone(ZoneInfo(ZONE)).date() + timedelta(days_ahead)
    return datetime.combine(day, time(hour), ZoneInfo(ZONE)).isoformat()


def style_of(family: str) -> str:
    return family.partition("-")[0]
