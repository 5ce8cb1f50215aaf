"""The search's long-term memory: it bends the prices against what keeps going wrong.

An order that is often late grows more urgent, and a line that is often the longest is pressed harder.
That pushes the search into plans it has not seen. The bias is gone before a cycle ends.
"""

import numpy as np

from scheduler.tabu.compiled import Array
from scheduler.tabu.cooling import Cycle
from scheduler.tabu.layout import Plan, Problem

LEARNING = 0.1  # the weight of the latest round
MOST_INSISTENCE = 1e4


class Steering:
    def __init__(self, problem: Problem, late_cap: float):
        self._problem, self._late_cap = problem, late_cap
        self._often_late = np.zeros(len(problem.orders))
        self._often_long = np.zeros(len(problem.lines))
        self._insistence = 1.0

    def adjust(self, plan: Plan, cycle: Cycle, progress: float) -> float:
        """Set the prices for the next round from the plan as it stands, and give the round's tolerance."""
        orders, ends = self._problem.orders, plan.queues["end"]
        late = plan.slots["end"][plan.places["line"], plan.places["position"]] > orders["due"]
        late_rate = float(orders["late_rate"] @ late) / len(ends)
        self._often_late += LEARNING * (late - self._often_late)
        # Where due dates are protected, a plan over the cap cannot be kept, so lateness gets dearer until it fits.
        over = plan.queues["late"].sum() > self._late_cap and (progress > 0.5 or not cycle.heat)
        self._insistence = min(self._insistence * 1.3, MOST_INSISTENCE) if over else max(self._insistence / 1.05, 1)
        softness = cycle.softness(progress)
        orders["urgency"] = orders["late_rate"] * (softness + (1 - softness) * self._often_late) * self._insistence

        width = max(cycle.width(progress) * float(ends.max()), 0.1)
        self._often_long = (0.99 * self._often_long + LEARNING * (ends - ends.mean())).clip(-width, 3 * width)
        level(self._problem, plan, width, self._often_long * cycle.roaming(progress))
        plan.steering["load"] = cycle.load(progress, late_rate)
        return cycle.tolerance(progress, late_rate)


def level(problem: Problem, plan: Plan, width: float, bias: Array = 0) -> None:
    """Set makespan's stand-in so that a minute more on every line costs what it truly does."""
    ends, depth = np.sort(plan.queues["end"] + bias)[::-1], width * len(plan.queues)
    plan.queues["level"] = ((ends.cumsum() - depth) / np.arange(1, len(ends) + 1)).max() - bias
    plan.steering["steepness"] = problem.rates["makespan"] / (2 * depth)
