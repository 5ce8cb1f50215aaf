"""Runs the workers side by side, a short round at a time.

Where time is short for a large plant, they deal the lines out anew each round and work on one plan, since lines
are priced apart. Otherwise each roams on its own, and they take up the best plan between cycles.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.kernels.neighbourhood import KINDS
from scheduler.tabu.independent.kernels.timing import load, store
from scheduler.tabu.independent.steering import Steering
from scheduler.tabu.independent.worker import Worker
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import Cycle
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.move_weights import MoveWeights
from scheduler.tabu.shared.threads import side_by_side

FEWEST_ORDERS_TO_SHARE = 100
FEWEST_LINES_EACH = 4


class Group:
    """Workers on one plan."""

    def __init__(self, problem: Problem, workers: list[Worker], start: Solution):
        self.problem, self.workers, self.queues = problem, workers, start.copy()
        self.steering = Steering(problem)

    def restart(self, queues: Solution) -> None:
        self.queues = queues.copy()
        load(self.problem, self.workers[0].plan, self.queues)


class WorkerPool:
    def __init__(
        self, encoding: Encoding, problem: Problem, start: Solution, threads: int, seed: int, *, hurried: bool
    ):
        self.random = np.random.default_rng(seed % 2**64)
        self._lines = np.arange(len(problem.lines), dtype=np.int32)
        self._weights = MoveWeights(KINDS)
        shared = hurried and len(problem.orders) >= FEWEST_ORDERS_TO_SHARE
        size = min(threads, len(self._lines) // FEWEST_LINES_EACH) if shared else 1
        self.groups = []
        for members in np.array_split(range(threads), -(-threads // max(size, 1))):
            own = problem._replace(orders=problem.orders.copy())  # urgency is steered group by group
            workers = [Worker(own, encoding.empty_plan(), start, int(self.random.integers(2**62))) for _ in members]
            self.groups.append(Group(own, workers, start))
        self._workers = [worker for group in self.groups for worker in group.workers]
        self._workers[0].take_up(start)

    @property
    def best(self) -> Worker:
        return min(self._workers, key=lambda worker: worker.best_cost)

    @property
    def best_cost(self) -> float:
        return self.best.best_cost

    @property
    def plans(self) -> int:
        return len(self.groups)

    def return_to_best(self, *, unless_within: float = 0) -> None:
        best = self.best
        for group in self.groups:
            queues = group.workers[0].plan.queues
            cost = (
                queues["cost"].sum() + queues["late"].sum() + queues["end"].max() * group.problem.rates["makespan"][0]
            )
            if cost > best.best_cost * (1 + unless_within) + EPSILON:
                group.restart(best.memory.best)

    def protect_due_dates(self) -> None:
        best = self.best.memory.best.copy()
        for group in self.groups:
            group.restart(best)
            cap = group.workers[0].plan.queues["late"].sum() * (1 + 1e-12) + EPSILON
            group.steering.urgency.late_cap = cap
            for worker in group.workers:
                worker.memory.state["best"], worker.memory.state["late_cap"] = np.inf, cap
                worker.take_up(best)

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        kinds, hands = self._weights.kinds(), []
        for group in self.groups:
            lead = group.workers[0].plan
            tolerance = group.steering.adjust(lead, cycle, progress)
            dealt = self.random.permutation(self._lines)
            for n, worker in enumerate(group.workers):
                worker.plan.steering[:], worker.plan.queues["level"] = lead.steering, lead.queues["level"]
                hands.append((group, worker, dealt[n :: len(group.workers)].copy(), tolerance))

        def play(group: Group, worker: Worker, lines: Array, tolerance: float, iterations: int, halt: Array) -> int:
            worker.brief(group.queues, lines, tolerance, kinds, cycle.focus)
            return worker.run(iterations, halt)

        done = side_by_side([partial(play, *hand) for hand in hands], iterations, pool, timed=timed)
        for group, worker, lines, _ in hands:
            store(worker.plan, lines, group.queues)
        for group in self.groups:
            if len(group.workers) > 1:
                group.workers[0].take_up(group.queues)
        self._weights.learn(*(worker.memory.tallies for worker in self._workers))
        return done
