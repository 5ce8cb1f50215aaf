"""Bends the prices against what keeps going wrong: a line that is often the longest is pressed harder."""

import numpy as np

from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import Cycle
from scheduler.tabu.shared.urgency import LEARNING, Urgency


class Steering:
    def __init__(self, problem: Problem):
        self._problem, self.urgency = problem, Urgency(problem.orders)
        self._often_long = np.zeros(len(problem.lines))

    def adjust(self, plan: Plan, cycle: Cycle, progress: float) -> float:
        """Set the prices for the next round from the plan as it stands, and give the round's tolerance."""
        ends, order_ends = plan.queues["end"], plan.positions["end"][plan.places["line"], plan.places["position"]]
        late_rate = self.urgency.adjust(order_ends, plan.queues["late"].sum(), cycle, progress) / len(ends)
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
