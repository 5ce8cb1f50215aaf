"""Runs the workers side by side, a short round at a time. Each roams on its own, since no part of a plan is apart."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from scheduler.tabu.linked.kernels.layout import Solution
from scheduler.tabu.linked.kernels.memory import BLOCKS, CRITICAL_PATHS
from scheduler.tabu.linked.kernels.neighbourhood import KINDS
from scheduler.tabu.linked.worker import Worker
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cooling import Cycle, cooled
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.move_weights import KEEN, MoveWeights
from scheduler.tabu.shared.threads import side_by_side
from scheduler.tabu.shared.urgency import Urgency

# A soft maximum needs a narrower band below the last end than the independent search's stand-in does.
WIDTH = 0.03
# The share of moves that start from critical operations.
CRITICAL = 0.3
NARROWEST = 0.05  # minutes
# On critical paths, the steps without a new low before a restart from the best plan.
PATIENCE = 15_000
# In dispatching, as shares of a mean step's time: the tolerance, and the band below the last end.
FIRST_RISE, LAST_RISE, STEP_WIDTH = 0.08, 0.012, 0.3


class WorkerPool:
    def __init__(self, first: Worker, families: Array, threads: int, seed: int):
        """`first` holds the start."""
        self.random, self.plans = np.random.default_rng(seed % 2**64), threads
        self.workers, start = (
            [first, *(Worker(first.problem, families, 0) for _ in range(threads - 1))],
            first.solution(),
        )
        for worker in self.workers:
            worker.state["random"], worker.state["best"] = self.random.integers(2**62), np.inf
            worker.memory.greed[:] = first.memory.greed
            worker.take_up(start)
        self._urgencies = [Urgency(worker.problem.operations) for worker in self.workers]
        self._weights = MoveWeights(KINDS)

    @property
    def best(self) -> Worker:
        return min(self.workers, key=lambda worker: worker.best_cost)

    @property
    def best_cost(self) -> float:
        return self.best.best_cost

    def bests(self) -> list[tuple[float, Solution]]:
        return [(worker.best_cost, worker.memory.best.copy()) for worker in self.workers]

    def start_from(self, solutions: Sequence[Solution]) -> None:
        for worker, solution in zip(self.workers, solutions, strict=True):
            worker.state["best"] = np.inf
            worker.take_up(solution)

    def return_to_best(self, *, unless_within: float = 0) -> None:
        best = self.best
        for worker in self.workers:
            if worker.cost > best.best_cost * (1 + unless_within) + EPSILON:
                worker.take_up(best.memory.best)

    def protect_due_dates(self) -> None:
        best = self.best.memory.best.copy()
        for worker, urgency in zip(self.workers, self._urgencies, strict=True):
            worker.state["best"] = np.inf
            worker.take_up(best)
            urgency.late_cap = worker.state["late_cap"] = worker.plan.totals["late"][0] * (1 + 1e-9) + EPSILON

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        kinds = self._weights.kinds(KEEN if len(self.workers[0].problem.arcs) else 1)
        for worker, urgency in zip(self.workers, self._urgencies, strict=True):
            worker.state["method"] = cycle.method
            if cycle.method == BLOCKS:
                _steer_blocks(worker, urgency, cycle, progress, kinds)
            elif cycle.method == CRITICAL_PATHS:
                _steer_paths(worker, self.random)
            else:
                _steer_dispatching(worker, cycle, progress)
        done = side_by_side([worker.run for worker in self.workers], iterations, pool, timed=timed)
        if cycle.method == BLOCKS:
            self._weights.learn(*(worker.memory.tallies for worker in self.workers))
        return done


def _steer_blocks(worker: Worker, urgency: Urgency, cycle: Cycle, progress: float, kinds: Array) -> None:
    totals, lines, rates = worker.plan.totals[0], len(worker.problem.lines), worker.problem.rates[0]
    ends = worker.plan.kept["end"][: len(worker.plan.sequence)]
    late_rate = urgency.adjust(ends, totals["late"], cycle, progress) / lines
    width = max(WIDTH * cycle.width(progress) * totals["last_end"], NARROWEST)
    worker.plan.steering[0] = width, cycle.load(progress, late_rate) * rates["stretch"]
    worker.state["tolerance"], worker.memory.kinds[:] = cycle.tolerance(progress, late_rate), kinds
    worker.state["critical"] = CRITICAL


def _steer_paths(worker: Worker, random: np.random.Generator) -> None:
    state, operations = worker.state, worker.problem.operations
    worker.plan.steering[0], operations["urgency"] = (NARROWEST, 0), operations["late_rate"]
    if state["step"] - state["improved"] > PATIENCE:
        worker.take_up(worker.memory.best)
    if state["low"] == np.inf:  # no one setting suits every shop, so each restart draws its own
        state["line_tenure"], state["thrift"] = 1 << random.integers(4), random.integers(3) / 4


def _steer_dispatching(worker: Worker, cycle: Cycle, progress: float) -> None:
    problem, nodes = worker.problem, worker.plan.nodes[: len(worker.plan.sequence)]
    rates, late = problem.rates[0], nodes["end"] > problem.operations["due"]
    step = nodes["minutes"].mean() * rates["stretch"]
    minute = rates["makespan"] + (problem.operations["late_rate"] @ late) / len(problem.lines)
    if worker.state["low"] == np.inf:
        worker.plan.steering[0] = max(STEP_WIDTH * step, NARROWEST), 0
    worker.state["tolerance"] = max(step * minute * cooled(FIRST_RISE, LAST_RISE, progress), EPSILON)
