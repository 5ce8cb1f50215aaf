"""Bends the prices against what keeps going wrong: a line that is often the longest is pressed harder."""

import numpy as np

from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import Cycle
from scheduler.tabu.shared.urgency import LEARNING, Urgency


class Levels:
    """Makespan's stand-in charges each line for the square of its end beyond its level, over twice the width."""

    def __init__(self, lines: int):
        self._often_long = np.zeros(lines)

    def learn(self, ends: Array, width: float) -> None:
        self._often_long = (0.99 * self._often_long + LEARNING * (ends - ends.mean())).clip(-width, 3 * width)

    def of(self, ends: Array, width: float, roaming: float) -> Array:
        """Such that a minute more on every line costs what it truly does."""
        bias = self._often_long * roaming
        ranked = np.sort(ends + bias)[::-1]
        return ((ranked.cumsum() - width * len(ends)) / np.arange(1, len(ends) + 1)).max() - bias


class Steering:
    def __init__(self, problem: Problem):
        self._problem, self.urgency, self._levels = problem, Urgency(problem.orders), Levels(len(problem.lines))

    def adjust(self, plan: Plan, cycle: Cycle, progress: float) -> float:
        """Set the prices for the next round from the plan as it stands, and give the round's tolerance."""
        ends, order_ends = plan.queues["end"], plan.positions["end"][plan.places["line"], plan.places["position"]]
        late_rate = self.urgency.adjust(order_ends, plan.queues["late"].sum(), cycle, progress) / len(ends)
        width = max(cycle.width(progress) * float(ends.max()), 0.1)
        self._levels.learn(ends, width)
        self.level(plan, width, cycle.roaming(progress))
        plan.steering["load"] = cycle.load(progress, late_rate)
        return cycle.tolerance(progress, late_rate)

    def level(self, plan: Plan, width: float, roaming: float = 0) -> None:
        plan.queues["level"] = self._levels.of(plan.queues["end"], width, roaming)
        plan.steering["steepness"] = self._problem.rates["makespan"] / (2 * width * len(plan.queues))
