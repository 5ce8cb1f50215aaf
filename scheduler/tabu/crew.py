"""Runs the workers side by side, a short round at a time.

In a large plant they deal the lines out anew each round and work on one plan, since lines are priced
apart. In a small one each roams on its own, and they take up the best plan between cycles.
"""

from concurrent.futures import Executor

import numpy as np

from scheduler.tabu.cooling import Cycle
from scheduler.tabu.encoding import Encoding
from scheduler.tabu.layout import Problem, Queues
from scheduler.tabu.menu import Menu
from scheduler.tabu.steering import Steering
from scheduler.tabu.steps import EPSILON
from scheduler.tabu.timing import load, store
from scheduler.tabu.worker import Worker

FEWEST_ORDERS_TO_SHARE = 100
FEWEST_LINES_EACH = 4


class Team:
    """Workers on one plan."""

    def __init__(self, problem: Problem, workers: list[Worker], start: Queues, late_cap: float):
        self.problem, self.workers, self.queues = problem, workers, start.copy()
        self.steering = Steering(problem, late_cap)

    def restart(self, queues: Queues) -> None:
        self.queues = queues.copy()
        load(self.problem, self.workers[0].plan, self.queues)


class Crew:
    def __init__(self, encoding: Encoding, problem: Problem, start: Queues, late_cap: float, threads: int, seed: int):
        self.random = np.random.default_rng(seed % 2**64)
        self._lines = np.arange(len(problem.lines), dtype=np.int32)
        self._menu, self._halt = Menu(), np.zeros(1, np.int32)
        size = (
            min(threads, len(self._lines) // FEWEST_LINES_EACH) if len(problem.orders) >= FEWEST_ORDERS_TO_SHARE else 1
        )
        self.teams = []
        for members in np.array_split(range(threads), -(-threads // max(size, 1))):
            own = problem._replace(orders=problem.orders.copy())  # urgency is steered team by team
            workers = [
                Worker(own, encoding.empty_plan(), start, late_cap, int(self.random.integers(2**62))) for _ in members
            ]
            self.teams.append(Team(own, workers, start, late_cap))
        self._workers = [worker for team in self.teams for worker in team.workers]

    @property
    def best(self) -> Worker:
        return min(self._workers, key=lambda worker: worker.best_cost)

    def return_to_best(self, *, unless_within: float = 0) -> None:
        best = self.best
        for team in self.teams:
            queues = team.workers[0].plan.queues
            cost = queues["cost"].sum() + queues["late"].sum() + queues["end"].max() * team.problem.rates["makespan"][0]
            if cost > best.best_cost * (1 + unless_within) + EPSILON:
                team.restart(best.memory.best)

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        """Share out so many iterations, and say how many ran. When `timed`, the first to finish stops the rest."""
        kinds, hands = self._menu.kinds(), []
        for team in self.teams:
            lead = team.workers[0].plan
            tolerance = team.steering.adjust(lead, cycle, progress)
            dealt = self.random.permutation(self._lines)
            for n, worker in enumerate(team.workers):
                worker.plan.steering[:], worker.plan.queues["level"] = lead.steering, lead.queues["level"]
                hands.append((team, worker, dealt[n :: len(team.workers)].copy(), tolerance))
        self._halt[0] = 0

        def play(n: int) -> int:
            team, worker, lines, tolerance = hands[n]
            worker.brief(team.queues, lines, tolerance, kinds, cycle.focus)
            done = worker.run((iterations + n) // len(hands), self._halt)
            self._halt[0] |= timed and done > 0
            return done

        others = [pool.submit(play, n) for n in range(1, len(hands))]
        done = play(0) + sum(other.result() for other in others)
        for team, worker, lines, _ in hands:
            store(worker.plan, lines, team.queues)
        for team in self.teams:
            if len(team.workers) > 1:
                team.workers[0].take_up(team.queues)
        tallies = np.zeros_like(self._workers[0].memory.tallies)
        for field in tallies.dtype.names or ():
            tallies[field] = sum(worker.memory.tallies[field] for worker in self._workers)
        self._menu.learn(tallies)
        return done if timed else iterations  # a worker whose lines were empty still used up its share
