"""Drives the tabu search on critical paths, for jobs that are chains of steps."""

import numpy as np

from scheduler.tabu.linked.kernels.layout import Problem, Solution
from scheduler.tabu.linked.plain_shops.kernels.critical_path import STATE, Memory, search_critical_paths
from scheduler.tabu.linked.plain_shops.kernels.graph import VERTEX, Graph
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import NEVER

OPERATIONS_AN_ITERATION = 1_200
TABU_ARCS = 1 << 15


class JobShopWorker:
    def __init__(self, problem: Problem, jobs: list[list[int]], start: Solution, seed: int):
        lines, count = problem.offers.shape
        vertices = np.zeros(count + 1, VERTEX)
        for job in jobs:
            vertices["earlier"][job], vertices["later"][job] = [count, *job[:-1]], [*job[1:], count]
        allowed = np.arange(lines) < problem.traits["choices"][:count, None]
        self._graph = Graph(
            vertices=vertices,
            queues=np.zeros((lines, count), np.int32),
            lengths=np.zeros(lines, np.int32),
            ranked=np.zeros(count, np.int32),
            spare=np.zeros(count, np.int32),
            minutes=np.ascontiguousarray(problem.offers["minutes"].T),
            choices=np.where(allowed, problem.preferences, np.int16(-1)),
        )
        tabu_lists = np.zeros((count, lines), np.int64), np.zeros(TABU_ARCS, np.int64)
        self._memory = Memory(np.zeros(1, STATE), *tabu_lists, *start.copy())
        self._memory.state["random"], self._memory.state["best"] = seed, NEVER

    @property
    def best(self) -> int:
        return int(self._memory.state["best"][0])

    def run(self, progress: float, iterations: int, halt: Array) -> int:
        steps = -(-iterations * OPERATIONS_AN_ITERATION // len(self._graph.ranked))
        return iterations * search_critical_paths(self._graph, self._memory, steps, halt) // max(steps, 1)

    def solution(self) -> Solution:
        return Solution(self._memory.sequence, self._memory.lines)
