"""Drives the search of a flow shop: every job passes the same stages, and a stage's lines are alike."""

from heapq import heapreplace

import numpy as np

from scheduler.tabu.linked.kernels.layout import Problem, Solution
from scheduler.tabu.linked.plain_shops.kernels.flow_shop import STATE, FlowShop, search_stage_orders
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import NEVER

# As shares of a mean step's minutes.
FIRST_TOLERANCE, LAST_TOLERANCE, WIDTH = 0.12, 0.012, 0.3
OPERATIONS_AN_ITERATION = 4_000


def stages_of(problem: Problem, jobs: list[list[int]]) -> Array | None:
    """The operations by stage and job, if the jobs, which are chains, make such a shop."""
    if len({len(job) for job in jobs}) > 1 or len(jobs) < 2:
        return None
    stages, minutes = np.array(jobs).T, problem.offers["minutes"]
    lines = [minutes[:, stage[0]] >= 0 for stage in stages]
    alike = all(
        (minutes[~own][:, stage] < 0).all() and (minutes[own][:, stage] == minutes[own.argmax(), stage]).all()
        for stage, own in zip(stages, lines, strict=True)
    )
    return stages if alike and np.sum(lines, axis=0).max() == 1 else None


class FlowShopWorker:
    def __init__(self, problem: Problem, stages: Array, start: Solution, seed: int):
        minutes, (count, jobs) = problem.offers["minutes"], stages.shape
        self._stages, self._lines = stages, [np.flatnonzero(minutes[:, stage[0]] >= 0) for stage in stages]
        orders = np.ascontiguousarray(np.argsort(start.sequence)[stages].argsort(axis=1), np.int32)
        times = np.zeros((count + 1, jobs), np.int32)
        self._shop = shop = FlowShop(
            minutes=np.ascontiguousarray(minutes.max(axis=0)[stages]),
            lines=np.array([len(lines) for lines in self._lines], np.int32),
            state=np.zeros(1, STATE),
            orders=orders,
            trial_orders=orders.copy(),
            best_orders=orders.copy(),
            ends=times,
            trial_ends=times.copy(),
            tails=times.copy(),
            keys=np.zeros(jobs, np.int32),
            free=np.zeros(len(minutes) + 1, np.int32),
        )
        self._scale = shop.minutes.mean()
        shop.state["random"], shop.state["best"], shop.state["width"] = seed, NEVER, WIDTH * self._scale

    @property
    def best(self) -> int:
        return int(self._shop.state["best"][0])

    def run(self, progress: float, iterations: int, halt: Array) -> int:
        self._shop.state["tolerance"] = self._scale * FIRST_TOLERANCE * (LAST_TOLERANCE / FIRST_TOLERANCE) ** progress
        steps = -(-iterations * OPERATIONS_AN_ITERATION // self._stages.size)
        return iterations * search_stage_orders(self._shop, steps, halt) // max(steps, 1)

    def solution(self) -> Solution:
        shop, lines = self._shop, np.zeros(self._stages.size, np.int32)
        ends = [0] * self._stages.shape[1]
        for stage, order, minutes, own in zip(self._stages, shop.best_orders, shop.minutes, self._lines, strict=True):
            free = [(0, line) for line in own.tolist()]
            for job in order.tolist():
                ends[job], lines[stage[job]] = max(ends[job], free[0][0]) + int(minutes[job]), free[0][1]
                heapreplace(free, (ends[job], free[0][1]))
        return Solution(np.take_along_axis(self._stages, shop.best_orders, 1).ravel().astype(np.int32), lines)
