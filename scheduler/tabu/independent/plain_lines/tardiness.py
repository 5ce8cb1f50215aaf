"""Drives the annealing of lateness on lines that are alike."""

import numpy as np

from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.plain_lines.kernels import tardiness
from scheduler.tabu.independent.plain_lines.kernels.tardiness import Plan, anneal_lateness
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import cooled, settled

NEIGHBOURS = 14


class TardinessWorker:
    def __init__(self, problem: Problem, mounted: Array, start: Solution, seed: int):
        lines, count = problem.offers.shape
        orders = np.zeros(count, tardiness.ORDER)
        orders["minutes"], orders["due"] = problem.offers["minutes"][0], problem.orders["due"]
        orders["late_rate"] = problem.orders["late_rate"]
        families = np.concatenate([problem.orders["family"], mounted])
        rows = families.clip(max=problem.setups.shape[1] - 1)
        setups = problem.setups[problem.lines["setups"][0]][rows[:, None], rows] * (families[:, None] != families)
        ranked = np.where(np.eye(len(rows), dtype=bool), np.inf, setups)
        positions = np.zeros((lines, count + 2), tardiness.POSITION)
        positions["order"][:, 0] = count + np.arange(lines)
        self.best = start.copy()
        self._plan = Plan(
            state=np.array([(seed, np.inf, setups.any())], tardiness.STATE),
            orders=orders,
            setups=setups,
            followers=_nearest(ranked[:, :count]),
            leaders=_nearest(ranked.T[:, :count]),
            positions=positions,
            lengths=start.lengths.copy(),
            spare=np.zeros(count, np.int64),
            best=self.best,
        )
        self._minutes = setups[:, :count].mean() + orders["minutes"].mean() / 10
        self._last_heat = 0.03 if setups.any() else 0.01
        self.cycle_iterations = count**2 / min(lines, 2)

    @property
    def best_cost(self) -> float:
        return float(self._plan.state["best"][0])

    def restart(self, queues: Solution) -> None:
        plan = self._plan
        plan.positions["order"][:, 1:-1], plan.lengths[:], plan.state["best"] = *queues, np.inf
        anneal_lateness(plan, 0.0, 0, np.zeros(1, np.int32))

    def run(self, heat: float, progress: float, iterations: int, halt: Array) -> int:
        plan = self._plan
        late_rate = plan.positions["push_rate"][np.arange(len(plan.lengths)), plan.lengths].mean()
        scale = self._minutes * (late_rate + plan.orders["late_rate"].mean())
        tolerance = scale * cooled(0.2 * heat, self._last_heat, progress) * settled(progress)
        return anneal_lateness(plan, tolerance, iterations, halt)


def _nearest(setups: Array) -> Array:
    return np.ascontiguousarray(setups.argsort(axis=1, kind="stable")[:, :NEIGHBOURS])
