"""The price of each order's time, as the arrays that `kernels/lateness.py` reads."""

from collections.abc import Sequence

import numpy as np

from scheduler.expected.lateness import KNOT, KNOTS
from scheduler.fields import DAY
from scheduler.rules import Rules
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import NEVER, WORK


class TimePrices:
    """With an outlook all orders have one late rate, by which the search steers, and their own are in the curves."""

    def __init__(self, rules: Rules, orders: Sequence[str]):
        self.late_rates = np.array([0 if rules.due(o) is None else rules.late_per_day(o) / DAY for o in orders], float)
        self.curves = np.zeros((len(orders), KNOTS if rules.expected else 0), KNOT)
        self._work = np.zeros(len(orders), WORK)
        # The kernels charge for each order's work as far as it is put off. This makes that the lines' lost time.
        self.offset = 0.0
        if (expected := rules.expected) and orders:
            worths = np.array([expected.worth(order) for order in orders])
            rate = self.late_rates.mean() or worths.mean() / expected.outlook.fade_minutes or 1 / DAY
            self.curves["end"] = NEVER
            if dated := [n for n, order in enumerate(orders) if order in expected.curves]:
                self.curves[dated] = np.frombuffer(
                    b"".join(expected.curves[orders[n]].tobytes() for n in dated), KNOT
                ).reshape(-1, KNOTS)
            for field in ("value", "slope"):
                self.curves[field] *= self.late_rates[:, None] / rate
            self._work["worth"], self._work["fade"] = worths / rate, expected.outlook.fade_minutes
            self.late_rates[:], self.offset = rate, -worths.sum()

    def work(self, stretch: float) -> Array:
        self._work["slope"] = self._work["worth"] / self._work["fade"].clip(1) / stretch
        return self._work
