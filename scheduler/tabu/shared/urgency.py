"""The search's long-term memory of lateness: an order that is often late grows more urgent.

That pushes the search into plans it has not seen. The bias is gone before a cycle ends.
"""

import math

import numpy as np

from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import Cycle

LEARNING = 0.1  # the weight of the latest round
MOST_INSISTENCE = 1e4


class Urgency:
    def __init__(self, orders: Array):
        self._orders, self.late_cap = orders, math.inf
        self._often_late = np.zeros(len(orders))
        self._insistence = 1.0

    def adjust(self, ends: Array, late_cost: float, cycle: Cycle, progress: float) -> float:
        """Set each order's urgency for the next round. Gives what a minute's delay of all late orders costs."""
        orders = self._orders
        late = ends > orders["due"]
        self._often_late += LEARNING * (late - self._often_late)
        # Where due dates are protected, a plan over the cap cannot be kept, so lateness gets dearer until it fits.
        over = late_cost > self.late_cap and (progress > 0.5 or not cycle.heat)
        self._insistence = min(self._insistence * 1.3, MOST_INSISTENCE) if over else max(self._insistence / 1.05, 1)
        softness = cycle.softness(progress)
        orders["urgency"] = orders["late_rate"] * (softness + (1 - softness) * self._often_late) * self._insistence
        return float(orders["late_rate"] @ late)
