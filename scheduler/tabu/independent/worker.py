"""One thread's copy of the plan, with its own tabu memory and the best plan that it has seen."""

import numpy as np

from scheduler.tabu.independent.kernels import layout
from scheduler.tabu.independent.kernels.candidates import list_candidates
from scheduler.tabu.independent.kernels.iteration import iterate
from scheduler.tabu.independent.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.independent.kernels.memory import FAMILY, LINK, STATE, Memory
from scheduler.tabu.independent.kernels.neighbourhood import KINDS
from scheduler.tabu.independent.kernels.timing import load
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import TALLY
from scheduler.tabu.shared.move_weights import PLACES

TENURE = 100  # in moves made


class Worker:
    def __init__(self, problem: Problem, plan: Plan, start: Solution, seed: int):
        orders = len(problem.orders)
        self.problem, self.plan, self._move = problem, plan, layout.new_move(orders)
        self._by_family = np.argsort(problem.orders["family"], kind="stable").astype(np.int32)
        self.memory = Memory(
            state=np.zeros(1, STATE),
            links=np.zeros(orders, LINK),
            orders=np.zeros(orders, np.int32),
            families=np.zeros(problem.orders["family"].max() + 1, FAMILY),
            focus=np.zeros(4 * orders, np.int32),
            kinds=np.zeros(PLACES, np.int32),
            tallies=np.zeros(KINDS, TALLY),
            best=start.copy(),
        )
        state = self.memory.state
        state["random"], state["best"], state["late_cap"] = seed, np.inf, np.inf
        state["tenure"] = min(TENURE, orders // 2)
        load(problem, plan, start)

    @property
    def best_cost(self) -> float:
        return float(self.memory.state["best"][0])

    def brief(self, queues: Solution, lines: Array, tolerance: float, kinds: Array, focus: float) -> None:
        """Start the next round from these queues, at the prices of the moment."""
        load(self.problem, self.plan, queues)
        list_candidates(self.problem, self.plan, self.memory, lines, self._by_family, focus)
        self.memory.state["tolerance"], self.memory.kinds[:] = tolerance, kinds
        self.memory.tallies.fill(0)

    def run(self, iterations: int, halt: Array) -> int:
        return iterate(self.problem, self.plan, self._move, self.memory, iterations, halt)

    def take_up(self, queues: Solution) -> None:
        """Put the workers' lines together, and keep the whole if it is the best so far."""
        load(self.problem, self.plan, queues)
        self.run(0, np.zeros(1, np.int32))
