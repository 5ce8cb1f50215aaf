"""Small synthetic shops at the sizes of the thesis's validation, and their optima by enumeration."""

import random
from functools import cache

DAY = 1440
# The orders and lines of each row of the thesis's Quadro 2.
_MOST_LINES = {3: 2, 4: 3, 5: 4, 6: 5, 7: 6, 8: 7, 10: 2}
QUADRO_2 = [(orders, lines) for orders, most in _MOST_LINES.items() for lines in range(2, most + 1)]


def small_shop(draw: random.Random, orders: int, lines: int) -> dict:
    """Identical lines, one to three days of work an order, and a day's setup between three families."""
    return {
        "now": "2027-03-01T07:00:00+00:00",
        "plant": {
            "id": "small",
            "lines": [{"id": f"L{n}"} for n in range(lines)],
            "setups": {"default_minutes": DAY},
            "costs": {"setup_per_hour": 0},
        },
        "orders": [
            {"id": f"O{n}", "family": draw.choice("abc"), "work_minutes": DAY * draw.randint(1, 3)}
            for n in range(orders)
        ],
    }


def shortest_makespan(shop: dict) -> int:
    """In minutes. With one setup time, a line's best sequence runs each of its families once."""
    orders = shop["orders"]

    @cache
    def load(chosen: int) -> int:
        own = [order for n, order in enumerate(orders) if chosen >> n & 1]
        return sum(order["work_minutes"] for order in own) + DAY * max(len({order["family"] for order in own}) - 1, 0)

    @cache
    def best(left: int, lines: int) -> int:
        if lines == 1:
            return load(left)
        return min(max(load(own), best(left & ~own, lines - 1)) for own in range(left + 1) if own & left == own)

    return best(2 ** len(orders) - 1, len(shop["plant"]["lines"]))
