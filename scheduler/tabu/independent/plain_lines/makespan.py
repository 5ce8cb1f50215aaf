"""Drives the annealing of makespan, on lines that keep the same hours."""

import numpy as np

from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.plain_lines.kernels import makespan
from scheduler.tabu.independent.plain_lines.kernels.makespan import Plan, anneal_makespan
from scheduler.tabu.independent.steering import Levels
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import cooled, settled
from scheduler.tabu.shared.kernels.layout import NEVER


class MakespanWorker:
    def __init__(self, problem: Problem, mounted: Array, start: Solution, seed: int):
        lines, count = problem.offers.shape
        other, minutes = problem.setups.shape[1] - 1, problem.offers["minutes"].T
        self.best, self._minute = start.copy(), problem.rates["makespan"][0] * problem.rates["stretch"][0]
        self._plan = plan = Plan(
            state=np.array([(seed, NEVER, 0)], makespan.STATE),
            orders=np.zeros(count, makespan.ORDER),
            minutes=np.ascontiguousarray(np.where(minutes < 0, NEVER, minutes)),
            preferences=problem.preferences,
            setups_from=problem.setups,
            setups_to=np.ascontiguousarray(problem.setups.transpose(0, 2, 1)),
            lines=np.zeros(lines, makespan.LINE),
            positions=np.zeros((lines, count + 2), makespan.POSITION),
            spare=np.zeros(count + 1, np.int32),
            best=self.best,
        )
        plan.orders["row"], plan.lines["setups"] = problem.orders["family"].clip(max=other), problem.lines["setups"]
        plan.positions["row"][:, 0] = mounted.clip(max=other)
        self._levels, self.cycle_iterations = Levels(lines), count**3 / 20

    @property
    def best_cost(self) -> float:
        return float(self._minute * self._plan.state["best"][0])

    def restart(self, queues: Solution) -> None:
        plan = self._plan
        plan.positions["order"][:, 1:-1], plan.lines["length"], plan.state["best"] = *queues, NEVER
        anneal_makespan(plan, 0.0, 0, np.zeros(1, np.int32))

    def run(self, heat: float, progress: float, iterations: int, halt: Array) -> int:
        plan, ends = self._plan, self._plan.lines["end"]
        width = max(cooled(0.3, 0.05, progress) * ends.max(), 0.5)
        self._levels.learn(ends, width)
        plan.lines["level"], plan.state["steepness"] = self._levels.of(ends, width, roaming=1), 1 / (2 * width)
        tolerance = ends.sum() / len(plan.orders) * cooled(0.35 * heat, 0.08, progress) * settled(progress)
        return anneal_makespan(plan, tolerance, iterations, halt)
