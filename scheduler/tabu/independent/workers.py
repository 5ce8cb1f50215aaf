"""Runs the workers side by side, a short round at a time.

Where time is short for a large plant, they share out the lines of one plan, since lines are priced apart.
Otherwise each roams on its own, and they take up the best plan between cycles.
"""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.kernels.neighbourhood import KINDS
from scheduler.tabu.independent.kernels.sharing import Shared
from scheduler.tabu.independent.kernels.timing import load
from scheduler.tabu.independent.steering import Steering
from scheduler.tabu.independent.worker import Worker
from scheduler.tabu.shared.cooling import Cycle
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.move_weights import KEEN, MoveWeights
from scheduler.tabu.shared.threads import side_by_side

FEWEST_ORDERS_TO_SHARE = 100
FEWEST_LINES_EACH = 4
# While workers trade lines, one in so many lies free to be picked up.
FREE_ONE_IN = 4


class Group:
    """Workers on one plan."""

    def __init__(self, problem: Problem, workers: list[Worker], shared: Shared):
        self.problem, self.workers, self.shared = problem, workers, shared
        self.steering = Steering(problem)

    def restart(self, queues: Solution) -> None:
        longest = queues.lengths.max()
        self.shared.queues.orders[:, :longest], self.shared.queues.lengths[:] = (
            queues.orders[:, :longest],
            queues.lengths,
        )
        load(self.problem, self.workers[0].plan, queues)


class WorkerPool:
    def __init__(
        self, encoding: Encoding, problem: Problem, start: Solution, threads: int, seed: int, *, hurried: bool
    ):
        self.random = np.random.default_rng(seed % 2**64)
        self._lines = np.arange(len(problem.lines), dtype=np.int32)
        self._weights = MoveWeights(KINDS)
        together = hurried and len(problem.orders) >= FEWEST_ORDERS_TO_SHARE
        size = min(threads, len(self._lines) // FEWEST_LINES_EACH) if together else 1
        self.groups = []
        for members in np.array_split(range(threads), -(-threads // max(size, 1))):
            own = problem._replace(orders=problem.orders.copy())  # urgency is steered group by group
            shared = Shared(start.copy(), np.zeros(len(self._lines), np.int32))
            workers = [Worker(own, encoding.empty_plan(), shared, int(self.random.integers(2**62))) for _ in members]
            self.groups.append(Group(own, workers, shared))
        self._workers = [worker for group in self.groups for worker in group.workers]
        self._workers[0].take_up()

    @property
    def best(self) -> Worker:
        return min(self._workers, key=lambda worker: worker.best_cost)

    @property
    def best_cost(self) -> float:
        return self.best.best_cost

    @property
    def plans(self) -> int:
        return len(self.groups)

    def bests(self) -> list[tuple[float, Solution]]:
        leaders = (min(group.workers, key=lambda worker: worker.best_cost) for group in self.groups)
        return [(worker.best_cost, worker.memory.best.copy()) for worker in leaders]

    def start_from(self, solutions: Sequence[Solution]) -> None:
        for group, solution in zip(self.groups, solutions, strict=True):
            group.restart(solution)
            for worker in group.workers:
                worker.memory.state["best"] = np.inf
            group.workers[0].take_up()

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
        best = self.best.memory.best
        for group in self.groups:
            group.restart(best)
            cap = group.workers[0].plan.queues["late"].sum() * (1 + 1e-12) + EPSILON
            group.steering.urgency.late_cap = cap
            for worker in group.workers:
                worker.memory.state["best"], worker.memory.state["late_cap"] = np.inf, cap
                worker.take_up()

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        kinds = self._weights.kinds(KEEN if cycle.scales.dates_rule else 1)
        # Trades depend on the threads' timing, so a search that must be repeatable makes none. They also hide
        # the best plan until the round ends, which matters late in a cycle.
        trading = timed and cycle.roaming(progress) == 1
        for group in self.groups:
            lead, count = group.workers[0].plan, len(group.workers)
            tolerance = group.steering.adjust(lead, cycle, progress)
            free = len(self._lines) // FREE_ONE_IN if trading and count > 1 else 0
            dealt = self.random.permutation(self._lines)[free:]
            group.shared.taken[:], group.shared.taken[dealt] = 0, 1
            for n, worker in enumerate(group.workers):
                worker.plan.steering[:], worker.plan.queues["level"] = lead.steering, lead.queues["level"]
                worker.brief(dealt[n::count], 2 * free // count, tolerance, kinds)
        done = side_by_side([worker.run for worker in self._workers], iterations, pool, timed=timed)
        for worker in self._workers:
            worker.hand_in()
        for group in self.groups:
            if len(group.workers) > 1:
                group.workers[0].take_up()
        self._weights.learn(*(worker.memory.tallies for worker in self._workers))
        return done
